//! Spatial joins and QL4BIM.

use bigi_engine::jobs::{self, Variable};
use pgrx::{iter::TableIterator, name, pg_extern};

use crate::{errors::required, worker};

#[pg_extern(sql = false)]
fn pairs(
    predicate: Option<&str>,
    lefts: Option<Vec<Option<i64>>>,
    rights: Option<Vec<Option<i64>>>,
    distance: Option<f64>,
) -> TableIterator<'static, (name!(left_id, i64), name!(right_id, i64))> {
    // array_agg gives NULL for no rows.
    let [lefts, rights] = [lefts, rights].map(|ids| ids.into_iter().flatten().flatten().collect());
    let job = jobs::pairs(required("predicate", predicate), lefts, rights, distance);
    TableIterator::new(worker::list(job))
}

#[pg_extern(sql = false)]
fn near_in_plan(
    lefts: Vec<i64>,
    rights: Vec<i64>,
) -> TableIterator<'static, (name!(left_id, i64), name!(right_id, i64))> {
    TableIterator::new(worker::list(jobs::near_in_plan(lefts, rights)))
}

#[pg_extern(sql = false)]
fn ql4bim(
    query: Option<&str>,
    variable: Option<&str>,
) -> TableIterator<
    'static,
    (
        name!(model_ids, Vec<i32>),
        name!(keys, Vec<i64>),
        name!(slots, Vec<i32>),
        name!(column_names, Vec<String>),
    ),
> {
    let tuples = worker::list(jobs::ql4bim(required("query", query), variable));
    TableIterator::new(tuples.map(|(entities, column_names)| {
        let (models, keys, slots) =
            entities.iter().map(|entity| (entity.model, entity.key, entity.slot)).collect();
        (models, keys, slots, column_names)
    }))
}

#[pg_extern(sql = false)]
fn ql4bim_variables(
    query: Option<&str>,
    from_line: Option<i32>,
    sample_rows: Option<i32>,
) -> TableIterator<
    'static,
    (
        name!(line, i32),
        name!(variable, String),
        name!(column_names, Vec<String>),
        name!(row_count, i64),
        name!(sample, Vec<String>),
    ),
> {
    let job = jobs::ql4bim_variables(
        required("query", query),
        from_line.unwrap_or(1),
        sample_rows.unwrap_or(0),
    );
    TableIterator::new(worker::list(job).map(|variable| {
        let Variable { line, name, column_names, row_count, sample } = variable;
        (line, name, column_names, row_count, sample)
    }))
}
