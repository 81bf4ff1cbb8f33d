//! The objects of an IFC model, each with the city feature it stands for.

mod feature_types;
mod identity;
mod outlines;
mod rooms;

use std::sync::{Arc, atomic::AtomicBool};

use bigi_geometry::Point;
use bigi_georef::{Crs, Locator, Placement};
use bigi_ifc::{
    Instance, Model, georeference, materials::Materials, mesh, properties::Properties,
    structure::Structure, units::Units,
};
use bigi_report::{Findings, Result};
use serde_json::{Map, Value as Json};

use crate::{Object, Shape};
use feature_types::feature_type;

/// IFC models show the inside of buildings, as LoD4 does.
const BODY_LOD: u8 = 4;

/// Objects whose geometry is still in the model's own coordinates.
pub struct Draft {
    objects: Vec<Object>,
    units: Units,
    sample: Option<Point>,
    findings: Findings,
}

impl Draft {
    /// The slow part, which needs no database. It must run in a pool with [`mesh::STACK_BYTES`].
    pub fn of(model: &Model, cancel: &Arc<AtomicBool>) -> Result<Self> {
        let mut findings = Findings::default();
        bigi_ifc::check(model, &mut findings);
        let units = Units::of(model, &mut findings);
        let structure = Structure::of(model, &mut findings);
        let mut bodies = mesh::bodies(model, &units, cancel, &mut findings)?;
        let sample = georeference::typical_point(&bodies);
        let mut outlines = outlines::of(&structure, &bodies);
        let (properties, materials) = (Properties::of(model, &units), Materials::of(model, &units));
        let mut identities = identity::Identities::default();

        let mut objects = Vec::new();
        for &instance in &structure.objects {
            let mut object = describe(instance, &structure, &units);
            identities.assign(instance, &mut object);
            object.properties = properties.for_object(instance, &structure);
            object.materials = materials.for_object(instance, &structure);
            // A building's own body is a sketch of its mass, at no stated LoD.
            let lod = Some(BODY_LOD).filter(|_| !instance.is_a("IfcBuilding"));
            object.shape =
                bodies.remove(&instance.id()).map(|faces| Shape::form(Shape::BODY, lod, faces));
            if let Some(outline) = outlines.remove(&instance.id()) {
                if instance.is_a("IfcBuilding") {
                    object.footprint = outline.clone();
                }
                object.shape.get_or_insert(Shape::form(Shape::DERIVED, Some(0), outline));
            }
            let surfaces =
                if instance.is_a("IfcSpace") { rooms::surfaces(&object) } else { Vec::new() };
            objects.push(object);
            objects.extend(surfaces);
        }
        Ok(Self { objects, units, sample, findings })
    }

    /// Puts the objects on the map. `source` is the CRS that the user says the file is in.
    pub fn place(
        mut self,
        model: &Model,
        source: Option<&Crs>,
        locator: &Locator,
    ) -> Result<(Vec<Object>, Placement, Findings)> {
        let placement = georeference::locate(
            model,
            &self.units,
            self.sample,
            source,
            locator,
            &mut self.findings,
        )?;
        placement.apply(self.objects.iter_mut().flat_map(Object::vertices_mut), locator.geodesy)?;
        Ok((self.objects, placement, self.findings))
    }
}

fn describe(instance: Instance, structure: &Structure, units: &Units) -> Object {
    let is_feature = |other: &Instance| feature_type(*other, structure).is_some();
    let city_parent = structure
        .host(instance)
        .filter(is_feature)
        .or_else(|| structure.ancestors(instance).find(is_feature));
    Object {
        key: instance.id().into(),
        parent: structure.parent(instance).map(|parent| parent.id().into()),
        city_parent: city_parent.map(|parent| parent.id().into()),
        class: instance.class_name().to_owned(),
        feature_type: feature_type(instance, structure).map(str::to_owned),
        name: instance.string("Name"),
        description: instance.string("Description"),
        type_name: structure.type_of(instance).and_then(|kind| kind.string("Name")),
        fields: fields(instance, structure, units),
        ..Object::default()
    }
}

fn fields(instance: Instance, structure: &Structure, units: &Units) -> Map<String, Json> {
    let predefined = |owner: Instance<'_>| {
        let name = owner.value("PredefinedType").enumeration();
        name.filter(|name| !matches!(*name, "NOTDEFINED" | "USERDEFINED")).map(str::to_owned)
    };
    let function = predefined(instance)
        .or_else(|| predefined(structure.type_of(instance)?))
        .or_else(|| instance.string("ObjectType"));
    let fields: [(_, Json); 4] = [
        ("class", instance.is_a("IfcElement").then(|| instance.class_name()).into()),
        ("function", function.filter(|text| !text.is_empty()).into()),
        ("long_name", instance.string("LongName").into()),
        (
            "elevation",
            instance.number("Elevation").map(|elevation| elevation * units.length()).into(),
        ),
    ];
    fields
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}
