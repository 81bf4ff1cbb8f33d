//! The writing of the `ifc` and `citygml` views, and of `bigi_s.property`.

use bigi_engine::jobs::{self, Follow};
use pgrx::pg_extern;
use serde_bytes::Bytes;

use super::{attributes::attribute_changes, raw::RawValue};
use crate::{errors::required, worker};

fn follow(later: bool) -> Follow {
    if later { Follow::AfterStatement } else { Follow::Now }
}

#[pg_extern(sql = false)]
fn insert_instance(
    model_id: Option<i32>,
    step_id: Option<i64>,
    entity: &str,
    given: RawValue,
    later: bool,
) -> i64 {
    let model_id = required("model_id", model_id);
    let given = attribute_changes(given);
    worker::write_here_if_small(jobs::insert_instance(
        model_id,
        step_id,
        entity,
        &given,
        follow(later),
    ))
}

#[pg_extern(sql = false)]
fn update_instance(
    model_id: Option<i32>,
    step_id: Option<i64>,
    entity: &str,
    changes: RawValue,
    later: bool,
) -> i64 {
    let model_id = required("model_id", model_id);
    let step_id = required("step_id", step_id);
    let changes = attribute_changes(changes);
    worker::write_here_if_small(jobs::update_instance(
        model_id,
        step_id,
        entity,
        &changes,
        follow(later),
    ))
}

#[pg_extern(sql = false)]
fn delete_instance(model_id: Option<i32>, step_id: Option<i64>, entity: &str, later: bool) -> i64 {
    let model_id = required("model_id", model_id);
    let step_id = required("step_id", step_id);
    worker::write(jobs::delete_instance(model_id, step_id, entity, follow(later)))
}

#[pg_extern(sql = false)]
fn insert_feature(
    id: Option<i64>,
    feature_type: Option<&str>,
    shown: &str,
    given: RawValue,
    ewkb: Option<&[u8]>,
) -> i64 {
    let given = given.json_text();
    worker::write(jobs::insert_feature(id, feature_type, shown, given, ewkb.map(Bytes::new)))
}

#[pg_extern(sql = false)]
fn update_feature(
    id: Option<i64>,
    feature_type: Option<&str>,
    shown: &str,
    changes: RawValue,
    ewkb: Option<&[u8]>,
) -> i64 {
    let id = required("id", id);
    let changes = changes.json_text();
    worker::write_here_if_small(jobs::update_feature(
        id,
        feature_type,
        shown,
        changes,
        ewkb.map(Bytes::new),
    ))
}

#[pg_extern(sql = false)]
fn delete_feature(id: Option<i64>, feature_type: Option<&str>) -> i64 {
    worker::write(jobs::delete_feature(required("id", id), feature_type))
}

#[pg_extern(sql = false)]
fn set_property(
    object_id: Option<i64>,
    set_name: Option<&str>,
    name: Option<&str>,
    value: Option<RawValue>,
    unit: Option<&str>,
) {
    let object_id = required("object_id", object_id);
    let name = required("name", name);
    let value = value.map(RawValue::json_text);
    worker::write_here_if_small(jobs::set_property(object_id, set_name, name, value, unit));
}
