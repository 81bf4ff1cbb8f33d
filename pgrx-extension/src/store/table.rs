//! Gathers rows on any thread, and has the backend write them in batches.

use std::{ffi::CStr, sync::OnceLock};

use pgrx::pg_sys::ItemPointerData;

use super::{
    field::{Cell, Field, Values},
    spi, tuples,
};
use crate::backend;

const FLUSH_BYTES: usize = 1 << 20;

/// Rows on their way to one table. Call [`Self::flush`] after the last.
pub struct Table {
    pub(super) name: &'static CStr,
    /// Their names, with spaces between. The others get their defaults.
    pub(super) columns: &'static str,
    pub(super) values: Values,
    pub(super) new_cells: Vec<Cell>,
    pub(super) updates: Vec<(ItemPointerData, Vec<Cell>)>,
}

impl Table {
    pub fn new(name: &'static CStr, columns: &'static str) -> Self {
        let values = Values::new(server_has_lz4());
        Self { name, columns, values, new_cells: Vec::new(), updates: Vec::new() }
    }

    pub fn row(&mut self, fields: &[&dyn Field]) {
        self.write(None, fields);
    }

    /// Replaces the row at `place`, which this transaction has locked, or else adds one.
    pub fn write(&mut self, place: Option<ItemPointerData>, fields: &[&dyn Field]) {
        let cells = fields.iter().map(|field| field.write(&mut self.values));
        match place {
            Some(place) => self.updates.push((place, cells.collect())),
            None => self.new_cells.extend(cells),
        }
        if self.values.bytes.len() + size_of_val(&self.new_cells[..]) >= FLUSH_BYTES {
            self.flush();
            // More is likely to come, and growing to this size would copy it all again.
            self.values.bytes.reserve(FLUSH_BYTES / 8 * 9);
        }
    }

    pub fn flush(&mut self) {
        if !self.new_cells.is_empty() || !self.updates.is_empty() {
            let batch = std::mem::replace(self, Self::new(self.name, self.columns));
            backend::post(move || spi::with_scratch_memory(|| tuples::write(&batch)));
        }
    }
}

/// The extension's script sets this method wherever the server is built with it.
fn server_has_lz4() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    let query = "SELECT attcompression = 'l' FROM pg_attribute WHERE attrelid = 'bigi_s._object'::regclass AND attname = 'geom'";
    *ANSWER.get_or_init(|| backend::call(|| spi::first(query, &[])) == Some(true))
}
