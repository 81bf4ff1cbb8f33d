//! Indoor passages and routes.

use bigi_engine::jobs::{self, PassageRow};
use pgrx::{iter::TableIterator, name, pg_extern};

use crate::{errors::required, worker};

#[pg_extern(sql = false)]
fn passages(
    model_id: i32,
) -> TableIterator<
    'static,
    (
        name!(id, i64),
        name!(from_id, i64),
        name!(to_id, Option<i64>),
        name!(via_id, Option<i64>),
        name!(kind, String),
        name!(ewkb, Vec<u8>),
    ),
> {
    TableIterator::new(worker::list(jobs::passages(model_id)).map(|row| {
        let PassageRow { id, from_id, to_id, via_id, kind, line } = row;
        (id, from_id, to_id, via_id, kind, line.into_vec())
    }))
}

#[pg_extern(sql = false)]
fn route(
    model_id: Option<i32>,
    from_id: Option<i64>,
    to_id: Option<i64>,
    is_step_free: Option<bool>,
) -> TableIterator<'static, (name!(object_id, i64), name!(ewkb, Vec<u8>))> {
    let job = jobs::route(
        required("model_id", model_id),
        required("from_id", from_id),
        to_id,
        is_step_free.unwrap_or(false),
    );
    TableIterator::new(
        worker::list(job).keeping_worker().map(|(object_id, line)| (object_id, line.into_vec())),
    )
}
