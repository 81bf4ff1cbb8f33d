use bigi_geometry::{Geometry, Point, Polygon};
use serde_json::{Map, Value as Json};
use uuid::Uuid;

use crate::{Material, Property};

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
    pub fn vertices_mut(&mut self) -> impl Iterator<Item = &mut Point> {
        let shapes = self.shape.iter_mut().chain(&mut self.other_shapes);
        let footprint = self.footprint.iter_mut().flat_map(|polygon| &mut polygon.rings).flatten();
        shapes.flat_map(|shape| shape.geometry.vertices_mut()).chain(footprint)
    }
}
