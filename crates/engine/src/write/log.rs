//! Writes many rows of the change log.

use crate::store::{ObjectChange, Store};

const ROWS_AT_ONCE: usize = 10_000;

pub fn object_changes(
    store: &dyn Store,
    model_id: i32,
    rows: impl IntoIterator<Item = ObjectChange>,
) {
    let mut rows = rows.into_iter().peekable();
    while rows.peek().is_some() {
        store.log_object_changes(model_id, rows.by_ref().take(ROWS_AT_ONCE).collect());
    }
}
