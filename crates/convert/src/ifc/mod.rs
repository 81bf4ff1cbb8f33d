//! The objects of an IFC model, each with the city feature it stands for.

mod buildings;
mod feature_types;
mod fields;
mod identity;
mod known;
mod local;
mod outlines;
mod relief;
mod rooms;

use std::{
    ops::{Index, IndexMut},
    sync::Arc,
};

use bigi_citygml::catalog::FeatureType;
use bigi_geometry::{Bounds, Polygon, convex_plan, ground_plan, vertices};
use bigi_georef::{Crs, Locator, Placement};
use bigi_ifc::{
    Instance, InstanceId, Model, digest, georeference,
    materials::Materials,
    mesh::{Bodies, Products},
    properties::Properties,
    structure::Structure,
    units::Units,
};
use bigi_report::{Findings, Result};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Object, Property, Shape};
pub use buildings::SOURCES;
use feature_types::feature_type;
pub use known::{Concessions, GeometryTools, Known, MeshCache, Meshed};
pub use local::{GLOBAL_FINDINGS, LocalDraft, LocalEdit, StoredPlan, StoredPlans};
use outlines::Drawn;

/// The property set for CityGML columns that IFC has no attribute for.
pub const FIELD_SET: &str = "CityGML_Attributes";
/// The property set for properties that are in no set.
pub const GENERIC_SET: &str = "GIS_Attributes";

/// IFC models show the inside of buildings, as LoD4 does.
const BODY_LOD: u8 = 4;
/// For what is seen from outside: a door in the shell, a bridge, the terrain.
const OUTER_LOD: u8 = 3;
/// The plan of a body with more faces, and a size under so many metres, is taken to be convex:
/// a railway has thousands of sleepers.
const MAX_FACES_IN_A_PLAN: usize = 200;
const MAX_ROUGH_SIZE: f64 = 5.0;

/// The objects of the model's instances, in the order of their ids.
struct Objects(Vec<Object>);

impl Objects {
    fn place(&self, id: InstanceId) -> Option<usize> {
        self.0.binary_search_by_key(&id, |object| object.key.source).ok()
    }

    fn get(&self, id: InstanceId) -> Option<&Object> {
        self.place(id).map(|place| &self.0[place])
    }
}

impl Index<InstanceId> for Objects {
    type Output = Object;

    fn index(&self, id: InstanceId) -> &Object {
        self.get(id).expect("every object of the structure is described")
    }
}

impl IndexMut<InstanceId> for Objects {
    fn index_mut(&mut self, id: InstanceId) -> &mut Object {
        let place = self.place(id).expect("every object of the structure is described");
        &mut self.0[place]
    }
}

/// Objects whose geometry is still in the model's own coordinates.
pub struct Draft {
    objects: Vec<Object>,
    units: Units,
    findings: Findings,
    pub has_stale_shells: bool,
}

impl Draft {
    /// The slow part, which needs no database.
    /// A product whose body is as `known` has it is not meshed, and comes without its shape.
    pub fn of(model: &Model, known: &Known, tools: GeometryTools) -> Result<Self> {
        let (mut findings, cache) = (Findings::default(), &known.meshes);
        bigi_ifc::check(model, &mut findings);
        let units = Units::of(model, &mut findings);
        let structure = Structure::of(model, &mut findings);
        let mut objects = {
            let describe = describer(model, &structure, &units);
            identified(
                structure.objects.par_iter().map_init(FxHashMap::default, describe).collect(),
                &structure,
            )
        };
        let mut products = Products::of(model, &units, &mut findings)?;
        let outlines = outlines::of(&structure, |id| products.digest(id).is_some());
        let needs_plan: FxHashSet<_> =
            outlines.values().flat_map(|outline| outline.products.iter().copied()).collect();

        let digests = objects
            .0
            .iter()
            .filter_map(|each| Some((each.key.source, body_digest(&products, each)?)));
        let is_current = |(id, digest): &(InstanceId, u64)| {
            cache.get(id).is_some_and(|known| {
                known.digest == *digest && known.plan.is_some() == needs_plan.contains(id)
            })
        };
        let (current, stale): (Vec<_>, Vec<_>) = digests.partition(is_current);
        let wanted = stale.iter().map(|(id, _)| *id).collect();
        for (&id, &concession) in &known.concessions.products {
            let digest = objects.get(id).and_then(|object| body_digest(&products, object));
            if cache.get(&id).is_none_or(|old| Some(old.digest) == digest) {
                products.concede(id, concession);
            }
        }
        let mut bodies = products.mesh(&wanted, tools.meshing, &mut findings)?;
        let mut meshed = summarise(&stale, &bodies, &needs_plan, |id| is_outdoor(&objects[id]));
        meshed.extend(current.iter().map(|(id, _)| (*id, cache[id].clone())));
        let plan_of = |&id: &InstanceId| {
            (objects[id].class == "IfcSpace", meshed[&id].plan.as_deref().unwrap_or_default())
        };
        let outlines: FxHashMap<_, _> = outlines
            .par_iter()
            .map(|(id, outline)| (*id, outline.draw(outline.products.iter().map(plan_of))))
            .collect();
        let site = buildings::Site {
            structure: &structure,
            meshed: &meshed,
            outlines: &outlines,
            objects: &objects,
            length_unit: units.length(),
        };
        let buildings = site.buildings(known, &mut products, &mut bodies, tools)?;

        let mut derived = give_forms(&mut objects, meshed, bodies, outlines, &wanted);
        let has_stale_shells = buildings.iter().any(|building| building.is_stale);
        derived.extend(buildings::show(buildings, &structure, &mut objects, &mut findings));
        objects.0.append(&mut derived);
        Ok(Self { objects: objects.0, units, findings, has_stale_shells })
    }

    /// Puts the objects on the map. `source` is the CRS that the user says the file is in.
    pub fn place(
        mut self,
        model: &Model,
        source: Option<&Crs>,
        locator: &Locator,
    ) -> Result<(Vec<Object>, Placement, Findings)> {
        let sample = georeference::typical_point(
            self.objects.iter().filter_map(|object| object.meshed.as_ref()?.sample).collect(),
        );
        let placement =
            georeference::locate(model, &self.units, sample, source, locator, &mut self.findings)?;
        placement.apply(self.objects.iter_mut().flat_map(Object::vertices_mut), locator.geodesy)?;
        Ok((self.objects, placement, self.findings))
    }
}

/// Whether it is a feature of any other module than Building.
fn is_outdoor(object: &Object) -> bool {
    let is_indoor =
        |kind: &str| kind.starts_with("Building") || matches!(kind, "Door" | "Window" | "Storey");
    object.feature_type.as_deref().is_some_and(|kind| !is_indoor(kind))
}

/// A room's surfaces and a terrain's TIN are made with its body, and carry its gml:id.
fn body_digest(products: &Products, object: &Object) -> Option<u64> {
    Some(digest((products.digest(object.key.source)?, &object.gml_id, &object.feature_type)))
}

/// The objects that are not in `changed` keep their stored bodies.
fn give_forms(
    objects: &mut Objects,
    mut meshed: MeshCache,
    mut bodies: Bodies,
    mut outlines: FxHashMap<InstanceId, Drawn>,
    changed: &FxHashSet<InstanceId>,
) -> Vec<Object> {
    let mut derived = Vec::new();
    for object in &mut objects.0 {
        let id = object.key.source;
        object.meshed = meshed.remove(&id);
        object.keeps_body = object.meshed.is_some() && !changed.contains(&id);
        let outline = outlines.remove(&id).unwrap_or_default();
        object.fabric = outline.fabric;
        derived.extend(give_form(object, bodies.remove(&id), outline.polygons));
    }
    derived
}

/// Gives an object its body or its outline, and returns what is derived from the body.
fn give_form(
    object: &mut Object,
    body: Option<Vec<Polygon>>,
    outline: Vec<Polygon>,
) -> Vec<Object> {
    let kind = object.feature_type.clone().unwrap_or_default();
    object.has_body = object.meshed.as_ref().is_some_and(|meshed| meshed.sample.is_some());
    // A building's own body is a sketch of its mass, at no stated LoD.
    let has_lod = object.has_body && object.class != "IfcBuilding";
    object.body_lod = has_lod.then_some(if is_outdoor(object) { OUTER_LOD } else { BODY_LOD });
    object.shape = body
        .filter(|_| !object.keeps_body)
        .map(|faces| Shape::form(Shape::BODY, object.body_lod, faces));
    if !matches!(kind.as_str(), "Storey" | "Section") {
        object.footprint.clone_from(&outline);
    }
    if !object.has_body && !outline.is_empty() {
        object.shape = Some(Shape::form(Shape::DERIVED, Some(0), outline));
    }
    match kind.as_str() {
        "BuildingRoom" | "BridgeRoom" => rooms::surfaces(object),
        "ReliefFeature" => relief::tin(object).into_iter().collect(),
        _ => Vec::new(),
    }
}

fn summarise(
    digests: &[(InstanceId, u64)],
    bodies: &Bodies,
    needs_plan: &FxHashSet<InstanceId>,
    may_be_rough: impl Fn(InstanceId) -> bool + Sync,
) -> MeshCache {
    let summary = |&(id, digest): &(InstanceId, u64)| {
        let faces = bodies.get(&id).map(Vec::as_slice).unwrap_or_default();
        let bounds = Bounds::of(vertices(faces));
        let is_small =
            bounds.is_some_and(|bounds| (bounds.max - bounds.min).norm() < MAX_ROUGH_SIZE);
        let plan = || {
            if faces.len() > MAX_FACES_IN_A_PLAN && is_small && may_be_rough(id) {
                convex_plan(faces)
            } else {
                ground_plan(faces)
            }
        };
        (
            id,
            Meshed {
                digest,
                sample: bounds.map(|bounds| bounds.centre()),
                plan: needs_plan.contains(&id).then(plan),
            },
        )
    };
    digests.par_iter().map(summary).collect()
}

/// Gives an object without its geometry and ids. Objects share the properties in the map.
fn describer<'a>(
    model: &'a Model,
    structure: &'a Structure,
    units: &'a Units,
) -> impl Fn(&mut FxHashMap<u64, Arc<Property>>, &Instance<'a>) -> Object + Sync {
    let (properties, materials) = (Properties::of(model, units), Materials::of(model, units));
    move |known, &instance| {
        // A site with a body is the terrain, which holds no buildings.
        let is_feature =
            |other: &Instance| !other.is_a("IfcSite") && feature_type(*other, structure).is_some();
        let city_parent = structure
            .host(instance)
            .filter(is_feature)
            .or_else(|| structure.ancestors(instance).find(is_feature));
        let kind = feature_type(instance, structure).and_then(FeatureType::named);
        let shared = |mut property: Property| {
            property.set_name.take_if(|name| name == GENERIC_SET);
            let key = digest((&property.set_name, &property.name, &property.text));
            let earlier = known.get(&key).filter(|earlier| ***earlier == property).cloned();
            earlier.unwrap_or_else(|| {
                Arc::clone(known.entry(key).insert_entry(Arc::new(property)).get())
            })
        };
        let properties =
            properties.for_object(instance, structure).into_iter().map(shared).collect();
        let mut object = Object {
            key: instance.id().into(),
            parent: structure.parent(instance).map(|parent| parent.id().into()),
            city_parent: city_parent.map(|parent| parent.id().into()),
            class: instance.class_name().to_owned(),
            feature_type: kind.map(|kind| kind.name.to_owned()),
            name: instance.string("Name"),
            description: instance.string("Description"),
            type_name: structure.type_of(instance).and_then(|kind| kind.string("Name")),
            materials: materials.for_object(instance, structure),
            properties,
            ..Object::default()
        };
        object.fields = kind
            .map(|kind| fields::of(instance, kind, structure, units, &object))
            .unwrap_or_default();
        object
    }
}

fn identified(mut objects: Vec<Object>, structure: &Structure) -> Objects {
    let mut identities = identity::Identities::default();
    objects
        .iter_mut()
        .zip(&structure.objects)
        .for_each(|(object, &instance)| identities.assign(instance, object));
    Objects(objects)
}
