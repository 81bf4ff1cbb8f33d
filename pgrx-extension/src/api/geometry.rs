//! Measures and predicates of geometry that is given as EWKB, and the points of a patch.
//!
//! What triangulates or overlays always goes to a worker, since that is other people's code.

use bigi_engine::jobs;
use pgrx::pg_extern;
use serde_bytes::{ByteBuf, Bytes};

use crate::worker;

#[pg_extern(sql = false)]
fn volume(ewkb: &[u8]) -> Option<f64> {
    worker::call_here_if_small(jobs::volume(Bytes::new(ewkb)))
}

#[pg_extern(sql = false)]
fn area(ewkb: &[u8]) -> f64 {
    worker::call_here_if_small(jobs::area(Bytes::new(ewkb)))
}

#[pg_extern(sql = false)]
fn is_solid(ewkb: &[u8]) -> bool {
    worker::call_here_if_small(jobs::is_solid(Bytes::new(ewkb)))
}

#[pg_extern(sql = false)]
fn as_solid(ewkb: &[u8]) -> Vec<u8> {
    worker::call(jobs::as_solid(Bytes::new(ewkb))).into_vec()
}

#[pg_extern(sql = false)]
fn footprint(ewkb: &[u8]) -> Option<Vec<u8>> {
    /// A larger body is seldom simple, and to try would only cost time.
    const SIMPLE_BODY_BYTES: usize = 1 << 12;
    let body = Bytes::new(ewkb);
    if body.len() <= SIMPLE_BODY_BYTES
        && let Some(plan) = worker::call_here_if_small(jobs::simple_footprint(body))
    {
        return Some(plan.into_vec());
    }
    worker::call(jobs::footprint(body)).map(ByteBuf::into_vec)
}

#[pg_extern(sql = false)]
fn oriented_box(ewkb: &[u8], margin: f64) -> Option<Vec<u8>> {
    worker::call(jobs::oriented_box(Bytes::new(ewkb), margin)).map(ByteBuf::into_vec)
}

#[pg_extern(sql = false)]
fn holds(predicate: &str, a: &[u8], b: &[u8], amount: f64) -> Option<bool> {
    worker::call(jobs::holds(predicate, Bytes::new(a), Bytes::new(b), amount))
}

#[pg_extern(sql = false)]
fn distance(a: &[u8], b: &[u8]) -> Option<f64> {
    worker::call(jobs::distance(Bytes::new(a), Bytes::new(b)))
}

#[pg_extern(sql = false)]
fn patch_points(
    corners: Vec<f64>,
    points: &[u8],
    footprint: Option<&[u8]>,
    min_z: Option<f64>,
    max_z: Option<f64>,
) -> Option<Vec<u8>> {
    let job =
        jobs::patch_points(corners, Bytes::new(points), footprint.map(Bytes::new), [min_z, max_z]);
    worker::call_here_if_small(job).map(ByteBuf::into_vec)
}

#[pg_extern(sql = false)]
fn patch_count(
    corners: Vec<f64>,
    points: &[u8],
    footprint: Option<&[u8]>,
    min_z: Option<f64>,
    max_z: Option<f64>,
) -> i32 {
    let job =
        jobs::patch_count(corners, Bytes::new(points), footprint.map(Bytes::new), [min_z, max_z]);
    worker::call_here_if_small(job)
}
