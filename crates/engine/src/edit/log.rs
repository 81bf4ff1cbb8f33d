//! The change log.

use serde_json::Value as Json;

use crate::{model::StoredModel, store::ChangeRecord};

#[derive(Default)]
pub struct Entry<'a> {
    pub action: &'a str,
    /// The step_id, or the key of a city feature.
    pub key: i64,
    pub class: Option<&'a str>,
    pub old_values: Option<Json>,
    pub new_values: Option<Json>,
}

impl Entry<'_> {
    /// To name the object, call it while the object exists.
    pub fn write(self, stored: &StoredModel) {
        stored.store().log_change(ChangeRecord {
            model_id: stored.id,
            action: self.action.to_owned(),
            key: self.key,
            class: self.class.map(str::to_owned),
            old_values: self.old_values.as_ref().map(Json::to_string),
            new_values: self.new_values.as_ref().map(Json::to_string),
        });
    }
}
