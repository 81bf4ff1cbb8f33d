//! Changes the attributes of one stored instance, and has the derived rows follow.

use bigi_ifc::{
    InstanceId,
    editor::{unknown_class, values},
    json::to_json,
    referrers::Packer,
    schema::Class,
    step::Value,
};
use bigi_report::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::log::Entry;
use crate::{
    derive::{self, EditedSource, Scope},
    json::Values,
    model::StoredModel,
    read,
    store::{EditNote, RowLock},
    write,
};

/// Nothing else depends on these attributes of an object, so they are written straight to its row.
pub const LABELS: [&str; 2] = ["name", "description"];
/// No other object depends on these.
const OWN_ATTRIBUTES: [&str; 5] =
    ["name", "description", "longname", "tag", "elevationwithflooring"];

/// A point list may have hundreds of megabytes, and the log takes the old value as JSON.
const MAX_BYTES_IN_A_BACKEND: usize = 1 << 18;

/// When the derived rows follow an edit of an instance.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Follow {
    Now,
    AfterStatement,
}

pub fn update(
    stored: &StoredModel,
    step_id: InstanceId,
    entity: &str,
    changes: &Values,
    when: Follow,
) -> Result<()> {
    let (class, text) = lock_instance(stored, step_id, entity)?;
    if text.len() > MAX_BYTES_IN_A_BACKEND {
        stored.engine.require_worker()?;
    }
    let changed = values::apply(class, &text, changes, &|id| lock_class(stored, id))?;
    if changed == text {
        return Ok(());
    }
    check_global_id(stored, changes, Some(step_id))?;
    stored.store().update_instance(stored.id, step_id, &changed);
    index_references(stored, step_id, (class.id, &changed), &text);
    let is_object = class.is_a("IfcObject") || class.is_a("IfcContext");
    let is_among =
        |names: &[&str]| is_object && changes.keys().all(|key| names.contains(&key.as_str()));
    let new_values = Json::from(changes.clone());
    // The object's row is not there if another transaction has just written it anew.
    let is_relabelled =
        is_among(&LABELS) && stored.store().relabel(stored.id, step_id, &new_values.to_string());
    if !is_relabelled {
        if is_among(&OWN_ATTRIBUTES) && when == Follow::Now {
            follow_object(stored, step_id)?;
        } else {
            follow(stored, when)?;
        }
    }
    Entry {
        action: "update",
        key: step_id,
        class: Some(class.name),
        old_values: Some(values_of(class, &text, changes.keys().cloned())),
        new_values: Some(new_values),
    }
    .write(stored);
    Ok(())
}

pub fn index_references(
    stored: &StoredModel,
    step_id: InstanceId,
    new: (i16, &str),
    old_text: &str,
) {
    let mut packer = Packer::default();
    packer.add(step_id, new, old_text);
    write::referrers(stored, packer);
}

fn follow_object(stored: &StoredModel, step_id: InstanceId) -> Result<()> {
    let revision = stored.revision();
    let source = read::excerpt(stored, step_id, false).map(|(model, _, focus)| EditedSource {
        model,
        revision,
        touched: vec![step_id],
        focus: Some(focus),
    });
    let scope = Scope { source: source.as_ref(), ..Scope::default() };
    derive::after_edit(stored.engine, stored.id, scope)
}

pub fn follow(stored: &StoredModel, when: Follow) -> Result<()> {
    if when == Follow::AfterStatement {
        stored.store().note_edit(stored.id, EditNote::Stale);
        return Ok(());
    }
    derive::after_edit(stored.engine, stored.id, Scope::default())
}

/// Its class and its attributes.
pub fn lock_instance(
    stored: &StoredModel,
    step_id: InstanceId,
    entity: &str,
) -> Result<(&'static Class, String)> {
    let found = stored.store().lock_instances(stored.id, vec![step_id], RowLock::Change).pop();
    match found.map(|row| (Class::with_id(row.class_id), row.attributes)) {
        Some((Some(class), text)) if class.is_a(entity) => Ok((class, text)),
        Some((None, _)) => Err(unknown_class(step_id)),
        _ => Err(no_instance(stored, step_id, entity)),
    }
}

pub fn no_instance(stored: &StoredModel, step_id: InstanceId, entity: &str) -> Error {
    Error::new(ErrorKind::NotFound, format!("model {} has no {entity} #{step_id}", stored.id))
}

/// Whether an instance exists, and its class if that is known.
pub fn lock_class(stored: &StoredModel, id: InstanceId) -> Option<Option<&'static Class>> {
    stored.store().lock_class(stored.id, id).map(Class::with_id)
}

pub fn check_global_id(
    stored: &StoredModel,
    values: &Values,
    own: Option<InstanceId>,
) -> Result<()> {
    let Some(global_id) = values.get("globalid").and_then(Json::as_str) else { return Ok(()) };
    let Some(other) = stored.store().instance_with_global_id(stored.id, global_id, own) else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::Duplicate, format!("#{other} already has the GlobalId {global_id}"))
        .hint("Leave it out to have one made."))
}

/// Those attributes as a JSON object, for the log.
pub fn values_of(class: &Class, text: &str, names: impl Iterator<Item = String>) -> Json {
    let value = |name: String| {
        let position = class.position(&name)?;
        let declared_type = class.attributes[position].declared_type;
        Some((name, to_json(class.schema, declared_type, Value::split(text).nth(position)?).ok()?))
    };
    names.filter_map(value).collect()
}
