//! The objects of an IFC model, each with the city feature it stands for.

mod feature_types;
mod fields;
mod identity;
mod outlines;
mod rooms;

use std::sync::{Arc, atomic::AtomicBool};

use bigi_citygml::catalog::FeatureType;
use bigi_geometry::{Point, Polygon, ground_plan, vertices};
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

use crate::{Object, Shape};
use feature_types::feature_type;

/// The property set for CityGML columns that IFC has no attribute for.
pub const FIELD_SET: &str = "CityGML_Attributes";
/// The property set for properties that are in no set.
pub const GENERIC_SET: &str = "GIS_Attributes";

/// IFC models show the inside of buildings, as LoD4 does.
const BODY_LOD: u8 = 4;

/// What the rest of a model needs from a body, so that it need not be meshed again.
#[derive(Debug, Clone, PartialEq)]
pub struct Meshed {
    pub digest: u64,
    /// A point of it; none if it could not be meshed.
    pub sample: Option<Point>,
    /// Kept only where it is part of an outline.
    pub plan: Option<Vec<Polygon>>,
}

pub type MeshCache = FxHashMap<InstanceId, Meshed>;

/// Objects whose geometry is still in the model's own coordinates.
pub struct Draft {
    objects: Vec<Object>,
    units: Units,
    findings: Findings,
}

impl Draft {
    /// The slow part, which needs no database. It must run in a pool with the mesher's stack size.
    /// A product whose body is as `cache` has it is not meshed, and comes without its shape.
    pub fn of(model: &Model, cache: &MeshCache, cancel: &Arc<AtomicBool>) -> Result<Self> {
        let mut findings = Findings::default();
        bigi_ifc::check(model, &mut findings);
        let units = Units::of(model, &mut findings);
        let structure = Structure::of(model, &mut findings);
        let described = describe_all(model, &structure, &units);
        let products = Products::of(model, &units, &mut findings)?;
        let outlines = outlines::of(&structure, |id| products.digest(id).is_some());
        let needs_plan: FxHashSet<_> =
            outlines.values().flat_map(|outline| outline.products.iter().copied()).collect();

        // A room's surfaces are made with its body, and carry its gml:id.
        let digests = described.iter().filter_map(|each| {
            Some((each.key.source, digest((products.digest(each.key.source)?, &each.gml_id))))
        });
        let is_current = |(id, digest): &(InstanceId, u64)| {
            cache.get(id).is_some_and(|known| {
                known.digest == *digest && known.plan.is_some() == needs_plan.contains(id)
            })
        };
        let (current, stale): (Vec<_>, Vec<_>) = digests.partition(is_current);
        let wanted = stale.iter().map(|(id, _)| *id).collect();
        let mut bodies = products.mesh(&wanted, cancel, &mut findings)?;
        let mut meshed = summarise(&stale, &bodies, &needs_plan);
        meshed.extend(current.iter().map(|(id, _)| (*id, cache[id].clone())));
        let plan_of = |id| meshed[&id].plan.as_deref().unwrap_or_default();
        let mut outlines: FxHashMap<_, _> =
            outlines.par_iter().map(|(id, outline)| (*id, outline.polygons(plan_of))).collect();

        let mut objects = Vec::new();
        for (mut object, instance) in described.into_iter().zip(&structure.objects) {
            let (id, is_building) = (instance.id(), instance.is_a("IfcBuilding"));
            object.meshed = meshed.remove(&id);
            object.has_body = object.meshed.as_ref().is_some_and(|meshed| meshed.sample.is_some());
            object.keeps_body = object.meshed.is_some() && !wanted.contains(&id);
            // A building's own body is a sketch of its mass, at no stated LoD.
            object.shape = bodies.remove(&id).map(|faces| {
                Shape::form(Shape::BODY, Some(BODY_LOD).filter(|_| !is_building), faces)
            });
            if let Some(outline) = outlines.remove(&id).filter(|outline| !outline.is_empty()) {
                object.footprint = if is_building { outline.clone() } else { Vec::new() };
                if !object.has_body {
                    object.shape = Some(Shape::form(Shape::DERIVED, Some(0), outline));
                }
            }
            let surfaces =
                if instance.is_a("IfcSpace") { rooms::surfaces(&object) } else { Vec::new() };
            objects.push(object);
            objects.extend(surfaces);
        }
        Ok(Self { objects, units, findings })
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

fn summarise(
    digests: &[(InstanceId, u64)],
    bodies: &Bodies,
    needs_plan: &FxHashSet<InstanceId>,
) -> MeshCache {
    let summary = |&(id, digest): &(InstanceId, u64)| {
        let faces = bodies.get(&id).map(Vec::as_slice).unwrap_or_default();
        (
            id,
            Meshed {
                digest,
                sample: vertices(faces).next().copied(),
                plan: needs_plan.contains(&id).then(|| ground_plan(faces)),
            },
        )
    };
    digests.par_iter().map(summary).collect()
}

/// The objects without their geometry.
fn describe_all(model: &Model, structure: &Structure, units: &Units) -> Vec<Object> {
    let (properties, materials) = (Properties::of(model, units), Materials::of(model, units));
    let describe = |&instance: &Instance| {
        let is_feature = |other: &Instance| feature_type(*other, structure).is_some();
        let city_parent = structure
            .host(instance)
            .filter(is_feature)
            .or_else(|| structure.ancestors(instance).find(is_feature));
        let kind = feature_type(instance, structure).and_then(FeatureType::named);
        let mut properties = properties.for_object(instance, structure);
        for property in &mut properties {
            property.set_name.take_if(|name| name == GENERIC_SET);
        }
        Object {
            key: instance.id().into(),
            parent: structure.parent(instance).map(|parent| parent.id().into()),
            city_parent: city_parent.map(|parent| parent.id().into()),
            class: instance.class_name().to_owned(),
            feature_type: kind.map(|kind| kind.name.to_owned()),
            name: instance.string("Name"),
            description: instance.string("Description"),
            type_name: structure.type_of(instance).and_then(|kind| kind.string("Name")),
            fields: kind
                .map(|kind| fields::of(instance, kind, structure, units, &properties))
                .unwrap_or_default(),
            materials: materials.for_object(instance, structure),
            properties,
            ..Object::default()
        }
    };
    let mut objects: Vec<_> = structure.objects.par_iter().map(describe).collect();
    let mut identities = identity::Identities::default();
    objects
        .iter_mut()
        .zip(&structure.objects)
        .for_each(|(object, &instance)| identities.assign(instance, object));
    objects
}
