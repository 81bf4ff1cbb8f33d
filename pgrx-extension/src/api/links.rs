//! Links and containers.

use bigi_engine::jobs;
use pgrx::pg_extern;
use serde_bytes::Bytes;

use super::raw::RawValue;
use crate::{errors::required, worker};

#[pg_extern(sql = false)]
fn create_container(
    name: Option<&str>,
    model_ids: Option<Vec<Option<i32>>>,
    srid: Option<i32>,
) -> i32 {
    worker::write(jobs::create_container(
        required("name", name),
        model_ids.unwrap_or_default(),
        srid,
    ))
}

#[pg_extern(sql = false)]
fn checked_link(link: RawValue) -> RawValue {
    RawValue::from_json_text(worker::call_here_if_small(jobs::checked_link(link.json_text())))
}

#[pg_extern(sql = false)]
fn apply_link(link_id: i64) {
    worker::write(jobs::apply_link(link_id));
}

#[pg_extern(sql = false)]
fn align(model_id: i32, first: &[u8], second: &[u8]) -> Option<Vec<f64>> {
    worker::call(jobs::align(model_id, Bytes::new(first), Bytes::new(second)))
}
