//! What the views compute on each read: a city model's IFC instances, and an object's properties.

use bigi_engine::{
    jobs::{self, ComputedPart},
    store::InstanceRow,
};
use pgrx::{iter::TableIterator, name, pg_extern};
use serde_bytes::Bytes;

use super::raw::RawValue;
use crate::{store, worker};

fn rows(instances: Vec<InstanceRow>) -> TableIterator<'static, (i64, i16, String)> {
    TableIterator::new(instances.into_iter().map(|row| (row.step_id, row.class_id, row.attributes)))
}

#[pg_extern(sql = false)]
fn model_instances(
    name: &str,
    srid: i32,
    origin: Option<Vec<f64>>,
) -> TableIterator<'static, (name!(step_id, i64), name!(class_id, i16), name!(attributes, String))>
{
    rows(worker::call_here_if_small(jobs::model_instances(name, srid, origin)))
}

#[pg_extern(sql = false)]
fn feature_instances(
    part: &str,
    object_id: i64,
    class_id: Option<i16>,
    global_id: Option<&str>,
    has_body: bool,
    facts: Option<RawValue>,
    ewkb: Option<&[u8]>,
) -> TableIterator<'static, (name!(step_id, i64), name!(class_id, i16), name!(attributes, String))>
{
    let Some((class_id, global_id)) = class_id.zip(global_id) else { return rows(Vec::new()) };
    let facts = facts.map(RawValue::json_text);
    let ewkb = ewkb.map(Bytes::new);
    let part = ComputedPart { part, object_id, class_id, global_id, has_body, facts, ewkb };
    rows(worker::call_here_if_small(jobs::feature_instances(part)))
}

#[pg_extern(sql = false)]
fn properties_json(object_id: i64) -> String {
    store::properties_json(object_id)
}
