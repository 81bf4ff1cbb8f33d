//! Revisions: undo, old states, diffs and merges.

use std::path::PathBuf;

use bigi_engine::{
    jobs::{self, DiffMapRow, DiffRow, LoadInput, ModelVersion},
    ledger::EditNote,
    rows::without_nul,
    store::Models,
};
use pgrx::{iter::TableIterator, name, pg_extern};
use serde_bytes::Bytes;

use crate::{
    errors::{OrRaise, required},
    store::Postgres,
    upload, worker,
};

#[pg_extern(sql = false)]
fn undo(model_id: Option<i32>, revision: Option<i64>) {
    worker::write_here_if_small(jobs::undo(required("model_id", model_id), revision));
}

#[pg_extern(sql = false)]
fn revert(model_id: Option<i32>, revision: Option<i64>) {
    worker::write(jobs::revert(required("model_id", model_id), required("revision", revision)));
}

#[pg_extern(sql = false)]
fn copy_model(model_id: Option<i32>, name: Option<&str>, revision: Option<i64>) -> i32 {
    let original = ModelVersion { model_id: required("model_id", model_id), revision };
    worker::write(jobs::copy_model(original, required("name", name)))
}

#[pg_extern(sql = false)]
fn merge_revision(model_id: Option<i32>, data: Option<&[u8]>) -> i32 {
    let input = LoadInput::Bytes(Bytes::new(required("data", data)));
    worker::write(jobs::merge_revision(required("model_id", model_id), input))
}

#[pg_extern(sql = false)]
fn merge_upload(model_id: Option<i32>) -> i32 {
    let model_id = required("model_id", model_id);
    let merge = |path: PathBuf| {
        worker::write(jobs::merge_revision(model_id, LoadInput::Path(&path.to_string_lossy())))
    };
    upload::finish(merge).or_raise()
}

#[pg_extern(sql = false)]
fn trim_history(model_id: Option<i32>, before_revision: Option<i64>) {
    let model_id = required("model_id", model_id);
    worker::write(jobs::trim_history(model_id, required("before_revision", before_revision)));
}

/// `bigi_s._outdate_shell`.
#[pg_extern(sql = false)]
fn outdate_shell(model_id: i32, building_key: i64) {
    Postgres.note_edit(model_id, EditNote::StaleShells(vec![building_key]));
}

fn versions(model_ids: [Option<i32>; 2], revisions: [Option<i64>; 2]) -> [ModelVersion; 2] {
    [(0, "old_model_id"), (1, "new_model_id")].map(|(side, parameter)| ModelVersion {
        model_id: required(parameter, model_ids[side]),
        revision: revisions[side],
    })
}

fn printable(text: Option<String>) -> Option<String> {
    text.map(|text| without_nul(&text).into_owned())
}

#[pg_extern(sql = false)]
fn diff(
    old_model_id: Option<i32>,
    new_model_id: Option<i32>,
    old_revision: Option<i64>,
    new_revision: Option<i64>,
) -> TableIterator<
    'static,
    (
        name!(source_id, Option<String>),
        name!(class, String),
        name!(name, Option<String>),
        name!(action, String),
        name!(aspect, Option<String>),
        name!(key, Option<String>),
        name!(old_value, Option<String>),
        name!(new_value, Option<String>),
    ),
> {
    let [old, new] = versions([old_model_id, new_model_id], [old_revision, new_revision]);
    TableIterator::new(worker::list(jobs::diff(old, new)).map(|row| {
        let DiffRow { source_id, class, name, action, aspect, key, old_value, new_value } = row;
        let [source_id, name, key, old_value, new_value] =
            [source_id, name, key, old_value, new_value].map(printable);
        (source_id, class, name, action, aspect, key, old_value, new_value)
    }))
}

#[pg_extern(sql = false)]
fn diff_map(
    old_model_id: Option<i32>,
    new_model_id: Option<i32>,
    old_revision: Option<i64>,
    new_revision: Option<i64>,
) -> TableIterator<
    'static,
    (
        name!(source_id, Option<String>),
        name!(class, String),
        name!(name, Option<String>),
        name!(action, String),
        name!(aspects, Option<String>),
        name!(ewkb, Vec<u8>),
    ),
> {
    let [old, new] = versions([old_model_id, new_model_id], [old_revision, new_revision]);
    TableIterator::new(worker::list(jobs::diff_map(old, new)).map(|row| {
        let DiffMapRow { source_id, class, name, action, aspects, plan } = row;
        (printable(source_id), class, printable(name), action, aspects, plan.into_vec())
    }))
}
