//! The construction schedule.

use bigi_engine::jobs;
use pgrx::{iter::TableIterator, name, pg_extern};
use serde_bytes::Bytes;

use super::raw::RawValue;
use crate::{errors::required, worker};

#[pg_extern(sql = false)]
fn ifc_tasks(
    model_id: i32,
) -> TableIterator<
    'static,
    (
        name!(task_key, i64),
        name!(parent_key, Option<i64>),
        name!(identification, Option<String>),
        name!(schedule_name, Option<String>),
        name!(schedule_type, Option<String>),
        name!(times, Vec<Option<String>>),
        name!(action, String),
        name!(object_key, Option<i64>),
    ),
> {
    TableIterator::new(worker::list(jobs::ifc_tasks(model_id)).map(|row| {
        (
            row.task_key,
            row.parent_key,
            row.identification,
            row.schedule_name,
            row.schedule_type,
            row.times.into(),
            row.action,
            row.object_key,
        )
    }))
}

#[pg_extern(sql = false)]
fn moment(text: &str, is_finish: bool) -> Option<String> {
    worker::call_here_if_small(jobs::moment(text, is_finish))
}

#[pg_extern(sql = false)]
fn action(word: Option<&str>) -> String {
    worker::call_here_if_small(jobs::action(word.unwrap_or_default()))
}

#[pg_extern(sql = false)]
fn change_ifc_schedule(model_id: i32, changes: RawValue) {
    worker::write(jobs::change_ifc_schedule(model_id, changes.json_text()));
}

#[pg_extern(sql = false)]
fn load_schedule(model_id: Option<i32>, data: Option<&[u8]>, replace: Option<bool>) -> i32 {
    let model_id = required("model_id", model_id);
    let data = Bytes::new(required("data", data));
    worker::write(jobs::load_schedule(model_id, data, replace == Some(true)))
}
