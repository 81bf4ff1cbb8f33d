//! The ways from an IFC instance to others.

use bigi_engine::jobs::{self, Classifications};
use pgrx::{iter::TableIterator, name, pg_extern, pg_sys::FunctionCallInfo};
use rustc_hash::FxHashMap;

use super::raw::RawValue;
use crate::worker;

/// A query that asks for more objects of one model than this gets the whole model's at once.
const MAX_SINGLE_LOOKUPS: usize = 32;

#[pg_extern(sql = false)]
fn referrers(
    model_id: i32,
    step_id: i64,
) -> TableIterator<
    'static,
    (
        name!(step_id, i64),
        name!(ifc_class, String),
        name!(attribute, String),
        name!(inverse, Option<String>),
    ),
> {
    let found = worker::call_here_if_small(jobs::referrers(model_id, step_id));
    TableIterator::new(
        found.into_iter().map(|row| (row.step_id, row.class, row.attribute, row.inverse)),
    )
}

#[pg_extern(sql = false)]
fn closure(
    model_id: i32,
    step_id: i64,
) -> TableIterator<'static, (name!(step_id, i64), name!(class_id, i16), name!(attributes, String))>
{
    let found = worker::call_here_if_small(jobs::closure(model_id, step_id));
    TableIterator::new(found.into_iter().map(|row| (row.step_id, row.class_id, row.attributes)))
}

/// What one query has asked of a model.
#[derive(Default)]
struct Asked {
    lookups: usize,
    whole_model: Option<Classifications>,
}

#[pg_extern(sql = false)]
fn classifications(model_id: i32, step_id: i64, call: FunctionCallInfo) -> Option<RawValue> {
    // SAFETY: the server keeps this state for one call site of one query, and nothing else uses it.
    let mut models = unsafe { pgrx::pg_func_extra(call, FxHashMap::<i32, Asked>::default) };
    let asked = models.entry(model_id).or_default();
    asked.lookups += 1;
    let of_one_object;
    let known = if asked.lookups > MAX_SINGLE_LOOKUPS {
        asked.whole_model.get_or_insert_with(|| worker::call(jobs::classifications(model_id, None)))
    } else {
        of_one_object = worker::call_here_if_small(jobs::classifications(model_id, Some(step_id)));
        &of_one_object
    };
    let own = known.of(step_id);
    (!own.is_empty()).then(|| RawValue::from_json_text(serde_json::json!(own).to_string()))
}
