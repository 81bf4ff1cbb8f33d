//! The plan outlines of buildings, storeys, bridges, roads and railways.

use bigi_geometry::{Polygon, fill_holes, ground_plan, surrounds};
use bigi_ifc::{Instance, InstanceId, structure::Structure};
use rustc_hash::{FxHashMap, FxHashSet};

/// A hole smaller than this, in square metres, is a shaft or a stairwell and not a courtyard.
const MIN_COURTYARD_AREA: f64 = 20.0;

const OUTLINED: [&str; 4] = ["IfcBuilding", "IfcBuildingStorey", "IfcFacility", "IfcFacilityPart"];

pub(super) struct Outline {
    /// The products whose plans make it up.
    pub products: Vec<InstanceId>,
    pub has_floors: bool,
}

#[derive(Default)]
pub(super) struct Drawn {
    pub polygons: Vec<Polygon>,
    /// As [`crate::Object::fabric`].
    pub fabric: Vec<Polygon>,
}

/// By the spatial element that has it.
pub(super) fn of(
    structure: &Structure,
    has_body: impl Fn(InstanceId) -> bool,
) -> FxHashMap<InstanceId, Outline> {
    let mut contents: FxHashMap<InstanceId, Vec<Instance>> = FxHashMap::default();
    for &product in structure
        .objects
        .iter()
        .filter(|product| has_body(product.id()) && !product.is_a("IfcFeatureElement"))
    {
        let containers = [product].into_iter().chain(structure.ancestors(product));
        let is_outlined = |each: &Instance| OUTLINED.iter().any(|class| each.is_a(class));
        for container in containers.filter(is_outlined) {
            contents.entry(container.id()).or_default().push(product);
        }
    }
    let is_building = |each: &&Instance| OUTLINED[..2].iter().any(|class| each.is_a(class));
    let buildings: FxHashSet<_> =
        structure.objects.iter().filter(is_building).map(|each| each.id()).collect();
    contents
        .into_iter()
        .map(|(container, products)| {
            (container, Outline::of(&products, structure, buildings.contains(&container)))
        })
        .collect()
}

impl Outline {
    /// Roofs overhang, and fittings and proxies may stand anywhere, so they count only where there is nothing else.
    /// Reinforcement, which is inside other products, comes last.
    fn of(products: &[Instance], structure: &Structure, is_building: bool) -> Self {
        let is_floor = |product: &Instance| {
            let is_roof = product.value("PredefinedType").enumeration() == Some("ROOF")
                || structure.parent(*product).is_some_and(|parent| parent.is_a("IfcRoof"));
            product.is_a("IfcSpace") && !is_outdoors(*product)
                || product.is_a("IfcSlab") && !is_roof
                || product.is_a("IfcBuilding")
        };
        let is_wall = |product: &Instance| {
            let mut wholes = [*product].into_iter().chain(structure.parent(*product));
            wholes.any(|whole| {
                ["IfcWall", "IfcCurtainWall", "IfcColumn"].iter().any(|class| whole.is_a(class))
            })
        };
        let mut chosen: Vec<_> =
            products.iter().filter(|product| is_floor(product) || is_wall(product)).collect();
        if chosen.is_empty() || !is_building {
            chosen =
                products.iter().filter(|product| !product.is_a("IfcReinforcingElement")).collect();
        }
        if chosen.is_empty() {
            chosen = products.iter().collect();
        }
        Self {
            products: chosen.into_iter().map(|product| product.id()).collect(),
            has_floors: !is_building || products.iter().any(is_floor),
        }
    }

    /// Each plan comes with whether it is a room's.
    pub fn draw<'a>(&self, plans: impl Iterator<Item = (bool, &'a [Polygon])>) -> Drawn {
        let (rooms, others): (Vec<_>, Vec<_>) = plans.partition(|(is_room, _)| *is_room);
        let courtyard = if self.has_floors { MIN_COURTYARD_AREA } else { f64::INFINITY };
        let fabric = fill_holes(ground_plan(others.iter().flat_map(|(_, plan)| *plan)), courtyard);
        if rooms.is_empty() {
            return Drawn { polygons: fabric, fabric: Vec::new() };
        }
        Drawn::with_rooms(fabric, rooms.into_iter().map(|(_, plan)| plan))
    }
}

impl Drawn {
    pub fn with_rooms<'a>(
        fabric: Vec<Polygon>,
        rooms: impl Iterator<Item = &'a [Polygon]>,
    ) -> Self {
        let polygons =
            match Vec::from_iter(rooms.filter(|plan| !surrounds(&fabric, plan)).flatten()) {
                beyond if beyond.is_empty() => fabric.clone(),
                beyond => fill_holes(ground_plan(fabric.iter().chain(beyond)), MIN_COURTYARD_AREA),
            };
        Self { polygons, fabric }
    }
}

pub(super) fn is_outdoors(space: Instance) -> bool {
    ["PredefinedType", "InteriorOrExteriorSpace"]
        .iter()
        .any(|name| space.value(name).enumeration() == Some("EXTERNAL"))
}
