//! What a new revision of a model keeps from the old one, and how the two differ.

use bigi_convert::{edit::Change, ifc::FIELD_SET};
use bigi_report::{Findings, Result};
use rustc_hash::FxHashMap;

use crate::{
    edit::{Target, apply_all, property_value},
    engine::Engine,
    json,
    model::StoredModel,
    store::{Annotation, ObjectState, Store},
};

/// By object id.
pub struct States(FxHashMap<i64, ObjectState>);

impl States {
    pub fn of(store: &dyn Store, model_id: i32) -> Self {
        Self(store.object_states(model_id).rows(store).map(|state| (state.id, state)).collect())
    }

    /// Logs each object that the model now has more, less or otherwise.
    pub fn report_differences(mut self, store: &dyn Store, model_id: i32, findings: &mut Findings) {
        let mut added = Vec::new();
        let mut changed = Vec::new();
        for now in store.object_states(model_id).rows(store) {
            match self.0.remove(&now.id) {
                None => added.push(now),
                Some(old) if old != now => changed.push(now),
                Some(_) => {}
            }
        }
        let removed: Vec<_> = self.0.into_values().collect();
        let message = format!(
            "this revision has {} added, {} changed and {} removed objects; bigi_s.change lists them",
            added.len(),
            changed.len(),
            removed.len()
        );
        findings.info("revision", message);
        for (action, objects) in [("added", added), ("changed", changed), ("removed", removed)] {
            store.log_object_changes(model_id, action, objects);
        }
    }
}

/// Adds again what was set from the GIS side, where the new revision has no value of its own.
pub fn restore_annotations(engine: Engine, model_id: i32, findings: &mut Findings) -> Result<()> {
    let stored = StoredModel::read(engine, model_id)?;
    let mut edits = Vec::new();
    let mut source_ids = Vec::new();
    for (annotation, source_id) in engine.store.unmet_annotations(model_id, FIELD_SET) {
        edits.push((Target::find(engine, annotation.object_id, None)?, vec![change(annotation)?]));
        source_ids.push(source_id);
    }
    // A refusal comes before anything is written, so they can then be tried one by one.
    if !edits.is_empty() && apply_all(&stored, &edits).is_err() {
        for (edit, source_id) in edits.chunks(1).zip(source_ids) {
            if let Err(error) = apply_all(&stored, edit) {
                let message = format!(
                    "an attribute added to the old revision does not fit this one: {error}"
                );
                findings.warn("attribute_not_kept", message).about(source_id);
            }
        }
    }
    Ok(())
}

fn change(annotation: Annotation) -> Result<Change> {
    let Annotation { is_field, set_name, name, value, unit, .. } = annotation;
    let value = json::parse(value.as_deref().unwrap_or("null"))?;
    Ok(if is_field {
        Change::Field(name, value)
    } else {
        Change::Property { set_name, name, value: Some(property_value(&value, unit)) }
    })
}
