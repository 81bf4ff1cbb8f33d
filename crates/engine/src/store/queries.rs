//! What a QL4BIM query asks. [`bigi_query::Store`] says what each answer means.

use bigi_query::{Entity, Kin, ModelName, Period};
use serde::{Deserialize, Serialize};

use super::{remote::topic, session::Cursor};

topic! {
    pub trait Queries {
        fn model_names(&self) -> Vec<ModelName>;
        fn has_class(&self, name: &str) -> bool;
        fn entities_of_model(&self, model_id: i32) -> Vec<Entity>;
        fn entities_of_classes(&self, model_id: i32, classes: EntityClasses) -> Vec<Entity>;
        fn entities_with_classes(&self, entities: Vec<Entity>, classes: EntityClasses) -> Vec<Entity>;
        fn entity_instances(&self, entities: Vec<Entity>) -> Cursor<(Entity, i16, String)>;
        fn entity_attributes(&self, entities: Vec<Entity>, key: &str) -> Vec<(Entity, Option<String>)>;
        /// The names may have the wildcards `*` and `?`.
        fn entity_properties(&self, entities: Vec<Entity>, set: Option<&str>, name: &str) -> Vec<(Entity, Option<String>)>;
        fn entity_relatives(&self, entities: Vec<Entity>, kin: Kin) -> Vec<(Entity, Entity)>;
        /// The object ids of those that are objects.
        fn entity_ids(&self, entities: Vec<Entity>) -> Vec<(Entity, i64)>;
        fn entity_periods(&self, entities: Vec<Entity>) -> Vec<(Entity, Period)>;
        fn entities_in_state(&self, entities: Vec<Entity>, date: &str, state: &str) -> Vec<Entity>;
        /// Its class, id and name, for a person to read.
        fn entity_label(&self, entity: Entity) -> String;
    }
}

/// A [`bigi_query::Type`]: an entity is of it if it has any of these classes.
#[derive(Serialize, Deserialize)]
pub struct EntityClasses {
    pub class_ids: Vec<i16>,
    pub feature_types: Vec<String>,
    pub other_class: Option<String>,
}
