use bigi_geometry::{Geometry, Point, Polygon, vertices};
use bigi_ifc::digest;
use serde_json::{Map, Value as Json};
use uuid::Uuid;

use crate::{Material, Property, ifc::Meshed};

/// Names an object within its model.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Key {
    /// The instance number, or the key of the feature's fragment.
    pub source: i64,
    /// 0 for the thing itself; from 1 for what is derived from it, such as a room's surfaces.
    pub slot: i32,
}

impl From<i64> for Key {
    fn from(source: i64) -> Self {
        Self { source, slot: 0 }
    }
}

/// An IFC object, a city feature, or both.
#[derive(Debug, Clone, Default)]
pub struct Object {
    pub key: Key,
    pub parent: Option<Key>,
    /// The parent among city features: a door's is its wall, not its storey.
    pub city_parent: Option<Key>,
    pub guid: Option<Uuid>,
    pub source_id: Option<String>,
    pub gml_id: Option<String>,
    pub class: String,
    /// None for an IFC object that is no city feature.
    pub feature_type: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub type_name: Option<String>,
    /// The columns of the feature type.
    pub fields: Map<String, Json>,
    /// Attributes with no column, an ADE's among them.
    pub extra: Map<String, Json>,
    /// The surfaces at the highest LoD.
    pub shape: Option<Shape>,
    pub other_shapes: Vec<Shape>,
    pub footprint: Vec<Polygon>,
    pub properties: Vec<Property>,
    pub materials: Vec<Material>,
    /// The gml:ids of features that belong to this one by XLink.
    pub linked_children: Vec<String>,
    pub global_id: Option<String>,
    /// Whether `shape` is a product's body in the `ifc` schema.
    pub has_body: bool,

    // From an IFC model
    pub meshed: Option<Meshed>,
    /// The body has not changed and was not meshed, so what is stored of it stays.
    pub keeps_body: bool,

    // From a city model
    pub member: Option<i64>,
    /// The id of the class that the feature has in the `ifc` schema.
    pub ifc_class: Option<i16>,
    /// The building, storey or room that it is in there.
    pub container: Option<Key>,
}

#[derive(Debug, Clone)]
pub struct Shape {
    /// The CityGML property it came from, or one of the constants.
    pub role: String,
    pub lod: Option<u8>,
    /// Whether it is the object's form at that LoD, unlike a roof edge or a terrain intersection.
    pub is_form: bool,
    pub geometry: Geometry,
}

impl Shape {
    /// An IFC product's body.
    pub const BODY: &str = "body";
    /// Made from the geometry of other objects.
    pub const DERIVED: &str = "derived";

    pub fn form(role: &str, lod: Option<u8>, polygons: Vec<Polygon>) -> Self {
        Self { role: role.to_owned(), lod, is_form: true, geometry: polygons.into() }
    }
}

impl Object {
    /// Covers all but the name, the description and an IFC body, which change on their own.
    pub fn digest(&self) -> u64 {
        let bits = |point: &Point| [point.x, point.y, point.z].map(f64::to_bits);
        let shapes =
            self.shape.iter().chain(&self.other_shapes).filter(|shape| shape.role != Shape::BODY);
        let shapes: Vec<_> = shapes
            .map(|shape| {
                (
                    &shape.role,
                    shape.lod,
                    shape.is_form,
                    shape.geometry.vertices().map(bits).collect::<Vec<_>>(),
                )
            })
            .collect();
        let properties: Vec<_> = self
            .properties
            .iter()
            .map(|each| {
                (&each.set_name, &each.name, &each.text, each.number.map(f64::to_bits), &each.unit)
            })
            .collect();
        let materials: Vec<_> = self
            .materials
            .iter()
            .map(|each| (&each.name, &each.category, each.thickness.map(f64::to_bits)))
            .collect();
        digest((
            (self.parent, self.city_parent, self.container, self.member, &self.linked_children),
            (&self.source_id, &self.gml_id, &self.class, &self.feature_type, &self.type_name),
            (&self.fields, &self.extra, properties, materials),
            (
                self.has_body,
                self.meshed.is_some(),
                shapes,
                vertices(&self.footprint).map(bits).collect::<Vec<_>>(),
            ),
        ))
    }

    pub fn vertices_mut(&mut self) -> impl Iterator<Item = &mut Point> {
        let shapes = self.shape.iter_mut().chain(&mut self.other_shapes);
        let footprint = self.footprint.iter_mut().flat_map(|polygon| &mut polygon.rings).flatten();
        shapes.flat_map(|shape| shape.geometry.vertices_mut()).chain(footprint)
    }
}
