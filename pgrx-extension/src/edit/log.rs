//! The change log.

use pgrx::JsonB;
use serde_json::Value as Json;

use crate::store::spi;

#[derive(Default)]
pub struct Entry<'a> {
    pub model_id: i32,
    pub action: &'a str,
    /// The step_id, or the key of a city feature.
    pub key: i64,
    pub class: Option<&'a str>,
    pub old_values: Option<Json>,
    pub new_values: Option<Json>,
}

impl Entry<'_> {
    /// To name the object, call it while the object exists.
    pub fn write(self) {
        let insert = "INSERT INTO bigi_s._change (model_id, action, step_id, object_id, class, source_id, old_values, new_values)
            SELECT $1, $2, CASE WHEN o.member_key IS NULL THEN $3 END, o.id, coalesce($4, o.class), o.source_id, $5, $6
            FROM pg_notify('qgis', '') LEFT JOIN bigi_s._object o ON o.model_id = $1 AND o.source_key = $3 AND o.slot = 0";
        let (old, new) = (self.old_values.map(JsonB), self.new_values.map(JsonB));
        spi::run(
            insert,
            &[
                self.model_id.into(),
                self.action.into(),
                self.key.into(),
                self.class.into(),
                old.into(),
                new.into(),
            ],
        );
    }
}

pub fn write_for_model(model_id: i32, action: &str, values: Option<Json>) {
    let insert = "INSERT INTO bigi_s._change (model_id, action, new_values) SELECT $1, $2, $3 FROM pg_notify('qgis', '')";
    spi::run(insert, &[model_id.into(), action.into(), values.map(JsonB).into()]);
}
