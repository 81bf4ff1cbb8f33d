//! An INSERT on `ifc.instance`, whose rows may refer to each other in any order.

use std::cell::RefCell;

use bigi_ifc::{InstanceId, change::InstanceChange, editor::values, excerpt::Ids, schema::Class};
use bigi_report::{Error, ErrorKind, Result};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{
    city_instances,
    instance_values::{check_global_ids, lock_class},
    instances::{first_owner_history, new_class, supply_owner, taken_step_id},
    record::{Follow, record},
};
use crate::{engine::Engine, json, model::StoredModel, store::Lock, write};

const LOGGED_AT_ONCE: usize = 10_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct NewInstance<'a> {
    pub step_id: InstanceId,
    pub class: &'a str,
    /// A JSON object.
    pub attributes: &'a str,
}

pub fn insert_instances(engine: Engine, model_id: i32, rows: Vec<NewInstance>) -> Result<()> {
    let stored = StoredModel::lock(engine, model_id, Lock::Shared)?;
    if !stored.is_ifc() {
        return rows
            .iter()
            .try_for_each(|row| insert_in_city(&stored, row).map_err(|error| about(row, error)));
    }
    let classes = classes_of(&stored, &rows)?;
    let stored_classes = RefCell::new(FxHashMap::default());
    let class_of = |id| match classes.get(&id) {
        Some(class) => Some(Some(*class)),
        None => *stored_classes.borrow_mut().entry(id).or_insert_with(|| lock_class(&stored, id)),
    };
    let own_histories = classes.iter().filter(|(_, class)| class.name == "IfcOwnerHistory");
    let owner = first_owner_history(&stored).or(own_histories.map(|(id, _)| *id).min());

    let mut changes = Vec::with_capacity(rows.len());
    let mut global_ids = Vec::new();
    for row in &rows {
        let class = classes[&row.step_id];
        let mut given = json::parse_values(row.attributes).map_err(|error| about(row, error))?;
        given.retain(|_, value| !value.is_null());
        supply_owner(class, &mut given, || owner);
        let text = values::create(class, &given, &class_of).map_err(|error| about(row, error))?;
        changes.push(InstanceChange {
            id: row.step_id,
            class_id: class.id,
            old: None,
            new: Some(text),
        });
        global_ids.extend(given.remove("globalid").map(|global_id| (row.step_id, global_id)));
    }
    check_global_ids(
        &stored,
        global_ids.iter().filter_map(|(id, json)| Some((*id, json.as_str()?))).collect(),
    )?;
    write::new_instances(&stored, &changes);
    record(&stored, changes, Follow::Now)?;
    for part in rows.chunks(LOGGED_AT_ONCE) {
        let logged =
            part.iter().map(|row| (row.step_id, classes[&row.step_id].name, row.attributes));
        engine.store.log_inserts(model_id, logged.collect());
    }
    Ok(())
}

/// A city model takes them one by one, and numbers its products and relationships itself.
fn insert_in_city(stored: &StoredModel, row: &NewInstance) -> Result<()> {
    let class = new_class(stored, row.class, None)?;
    city_instances::insert(stored, Some(row.step_id), class, &json::parse_values(row.attributes)?)
        .map(drop)
}

/// Refuses a number that is taken.
fn classes_of(
    stored: &StoredModel,
    rows: &[NewInstance],
) -> Result<FxHashMap<InstanceId, &'static Class>> {
    let mut classes = FxHashMap::default();
    for row in rows {
        if row.step_id <= 0 {
            return Err(Error::argument("step_id must be positive"));
        }
        let class = new_class(stored, row.class, None).map_err(|error| about(row, error))?;
        if classes.insert(row.step_id, class).is_some() {
            return Err(Error::new(
                ErrorKind::Duplicate,
                format!("two rows have the step_id {}", row.step_id),
            ));
        }
    }
    let numbers: Ids = classes.keys().copied().collect();
    match stored.store().instances_numbered(stored.id, numbers.into_iter().collect()).first() {
        Some(taken) => Err(taken_step_id(stored, taken.step_id)),
        None => Ok(classes),
    }
}

fn about(row: &NewInstance, error: Error) -> Error {
    Error { cause: format!("in the row of #{}: {}", row.step_id, error.cause), ..error }
}
