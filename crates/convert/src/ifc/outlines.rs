//! The plan outlines of buildings and storeys.

use bigi_geometry::{Polygon, fill_holes, ground_plan};
use bigi_ifc::{Instance, InstanceId, mesh::Bodies, structure::Structure};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// A hole smaller than this, in square metres, is a shaft or a stairwell and not a courtyard.
const MIN_COURTYARD_AREA: f64 = 20.0;

pub(super) fn of(structure: &Structure, bodies: &Bodies) -> FxHashMap<InstanceId, Vec<Polygon>> {
    let mut contents: FxHashMap<InstanceId, Vec<Instance>> = FxHashMap::default();
    let is_solid = |product: &&Instance| {
        bodies.contains_key(&product.id()) && !product.is_a("IfcFeatureElement")
    };
    for &product in structure.objects.iter().filter(is_solid) {
        let containers = [product].into_iter().chain(structure.ancestors(product));
        for container in
            containers.filter(|each| each.is_a("IfcBuilding") || each.is_a("IfcBuildingStorey"))
        {
            contents.entry(container.id()).or_default().push(product);
        }
    }
    let outlines = contents
        .into_par_iter()
        .map(|(container, products)| (container, outline(&products, structure, bodies)));
    outlines.filter(|(_, outline)| !outline.is_empty()).collect()
}

/// Roofs overhang, and fittings and proxies may stand anywhere, so they count only where there is nothing else.
fn outline(products: &[Instance], structure: &Structure, bodies: &Bodies) -> Vec<Polygon> {
    let is_floor = |product: &Instance| {
        let is_roof = product.value("PredefinedType").enumeration() == Some("ROOF")
            || structure.parent(*product).is_some_and(|parent| parent.is_a("IfcRoof"));
        product.is_a("IfcSpace") && !is_outdoors(*product) || product.is_a("IfcSlab") && !is_roof
    };
    let is_wall = |product: &Instance| {
        let mut wholes = [*product].into_iter().chain(structure.parent(*product));
        wholes.any(|whole| {
            ["IfcWall", "IfcCurtainWall", "IfcColumn"].iter().any(|class| whole.is_a(class))
        })
    };
    let mut chosen: Vec<_> =
        products.iter().filter(|product| is_floor(product) || is_wall(product)).collect();
    if chosen.is_empty() {
        chosen = products.iter().collect();
    }
    // Uniting each body first keeps the union of all of them small.
    let plans: Vec<_> =
        chosen.par_iter().flat_map_iter(|product| ground_plan(&bodies[&product.id()])).collect();
    let has_floors = products.iter().any(is_floor);
    fill_holes(ground_plan(&plans), if has_floors { MIN_COURTYARD_AREA } else { f64::INFINITY })
}

fn is_outdoors(space: Instance) -> bool {
    ["PredefinedType", "InteriorOrExteriorSpace"]
        .iter()
        .any(|name| space.value(name).enumeration() == Some("EXTERNAL"))
}
