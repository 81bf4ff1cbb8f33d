//! Writes properties. Objects share the rows of equal values: an office has 51,000 properties and 2,900 values.

use std::{ops::Range, sync::Arc};

use bigi_convert::Property;
use rustc_hash::FxHashMap;

use super::{copy::Table, field::Field, spi};
use crate::backend;

/// As the sequence is declared.
const IDS_IN_A_BLOCK: i64 = 1024;
/// Bounds memory; a value that is forgotten only gets a second row.
const MAX_KNOWN_VALUES: usize = 50_000;

pub struct PropertyWriter {
    model_id: i32,
    /// Only those of this writer, so that no other transaction comes to use a value that is being deleted.
    known: FxHashMap<Vec<u8>, i64>,
    free_ids: Range<i64>,
    values: Table,
    lists: Table,
}

impl PropertyWriter {
    pub fn new(model_id: i32) -> Self {
        Self {
            model_id,
            known: FxHashMap::default(),
            free_ids: 0..0,
            values: Table::new(
                c"_property_value",
                "id model_id set_name name value_text value_number unit",
            ),
            lists: Table::new(c"_property_list", "object_id model_id value_ids"),
        }
    }

    pub fn write(&mut self, object_id: i64, properties: &[Arc<Property>]) {
        let mut key = Vec::new();
        let ids: Vec<i64> = properties.iter().map(|property| self.id(property, &mut key)).collect();
        if !ids.is_empty() {
            self.lists.row(&[&object_id, &self.model_id, &ids]);
        }
    }

    fn id(
        &mut self,
        Property { set_name, name, text, number, unit }: &Property,
        key: &mut Vec<u8>,
    ) -> i64 {
        key.clear();
        [set_name as &dyn Field, name, text, number, unit]
            .iter()
            .for_each(|field| field.write(key));
        if let Some(&id) = self.known.get(key) {
            return id;
        } else if self.free_ids.is_empty() {
            let first =
                backend::call(|| spi::first("SELECT nextval('bigi_s._property_value_seq')", &[]))
                    .unwrap_or(0);
            self.free_ids = first..first + IDS_IN_A_BLOCK;
        }
        if self.known.len() == MAX_KNOWN_VALUES {
            self.known.clear();
        }
        let id = self.free_ids.next().unwrap_or_default();
        self.known.insert(key.clone(), id);
        self.values.row(&[&id, &self.model_id, set_name, name, text, number, unit]);
        id
    }

    pub fn finish(mut self) {
        self.values.flush();
        self.lists.flush();
    }
}
