//! The writing of the plan views, and the plan of a row that comes without one.

use bigi_engine::jobs;
use pgrx::pg_extern;
use serde_bytes::{ByteBuf, Bytes};

use super::raw::RawValue;
use crate::worker;

#[pg_extern(sql = false)]
fn draw_plan(feature_type: &str, class: &str, lod: i16, ewkb: &[u8]) -> Option<Vec<u8>> {
    let job = jobs::plan(feature_type, class, u8::try_from(lod).ok(), Bytes::new(ewkb));
    worker::call_here_if_small(job).map(ByteBuf::into_vec)
}

#[pg_extern(sql = false)]
fn replan(id: i64, old: &[u8], new: &[u8], lift: f64) {
    worker::write(jobs::replan(id, Bytes::new(old), Bytes::new(new), lift));
}

#[pg_extern(sql = false)]
fn insert_room(row: RawValue, ewkb: &[u8]) -> i64 {
    worker::write(jobs::insert_room(row.json_text(), Bytes::new(ewkb)))
}

#[pg_extern(sql = false)]
fn delete_room(id: i64) {
    worker::write(jobs::delete_room(id));
}
