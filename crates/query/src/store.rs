//! What a query asks of the database.

use bigi_report::Result;
use bigi_spatial::Predicate;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::Type;

/// An object, or an IFC instance that is none, such as a type or a material.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Entity {
    pub model: i32,
    /// The instance number, or the key of a city feature.
    pub key: i64,
    /// From 1 for what is derived from it.
    pub slot: i32,
}

#[derive(Serialize, Deserialize)]
pub struct ModelName {
    pub id: i32,
    pub name: String,
    pub file_name: Option<String>,
}

#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Model(i32),
    These(&'a [Entity]),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Kin {
    Parent,
    Children,
    Descendants,
    /// The tasks that an object is assigned to.
    Tasks,
}

/// When something is built, or a task is done, as ISO 8601 text.
#[derive(Serialize, Deserialize)]
pub struct Period {
    pub start: String,
    pub finish: String,
}

pub trait Store {
    fn models(&self) -> Vec<ModelName>;
    /// Whether any object has this class, in lower case.
    fn has_class(&self, name: &str) -> bool;
    fn objects(&self, model: i32) -> Vec<Entity>;
    fn of_type(&self, scope: Scope, kind: &Type) -> Vec<Entity>;
    /// The class id and parameters of those that are IFC instances.
    fn instances(&self, entities: &[Entity]) -> Vec<(Entity, i16, String)>;
    /// A column or generic attribute, by its name in lower case without underscores and spaces.
    fn attributes(&self, entities: &[Entity], key: &str) -> Vec<(Entity, Json)>;
    /// The set's name may have wildcards.
    fn properties(&self, entities: &[Entity], set: Option<&str>, name: &str)
    -> Vec<(Entity, Json)>;
    fn relatives(&self, entities: &[Entity], kin: Kin) -> Vec<(Entity, Entity)>;
    fn pairs(
        &self,
        predicate: Predicate,
        amount: f64,
        lefts: &[Entity],
        rights: &[Entity],
    ) -> Result<Box<dyn Iterator<Item = (Entity, Entity)>>>;
    fn periods(&self, entities: &[Entity]) -> Vec<(Entity, Period)>;
    fn in_state(&self, entities: &[Entity], date: &str, state: &str) -> Vec<Entity>;
}
