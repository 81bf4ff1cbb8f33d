//! Writes properties. Objects share the rows of equal values: an office has 51,000 properties and 2,900 values.

use std::{ops::Range, sync::Arc};

use bigi_convert::Property;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{copy::Table, field::Field, spi};
use crate::backend;

/// As the sequence is declared.
const IDS_IN_A_BLOCK: i64 = 1024;
/// Bounds memory; a value that is forgotten only gets a second row.
const MAX_KNOWN_VALUES: usize = 50_000;

pub struct PropertyWriter {
    model_id: i32,
    /// Only those of this writer and its objects, so that no other transaction comes to use a value that is being deleted.
    known: FxHashMap<Vec<u8>, i64>,
    free_ids: Range<i64>,
    /// The stored lists that no new one has replaced yet, by object.
    old_lists: FxHashMap<i64, Vec<i64>>,
    released: Vec<i64>,
    values: Table,
    lists: Table,
}

impl PropertyWriter {
    pub fn new(model_id: i32) -> Self {
        Self {
            model_id,
            known: FxHashMap::default(),
            free_ids: 0..0,
            old_lists: FxHashMap::default(),
            released: Vec::new(),
            values: Table::new(
                c"_property_value",
                "id model_id set_name name value_text value_number unit",
            ),
            lists: Table::new(c"_property_list", "object_id model_id value_ids"),
        }
    }

    /// Takes over the lists of these locked objects, to write only what differs. Runs on the backend.
    pub fn replace(&mut self, object_ids: Vec<i64>) {
        let query = "SELECT object_id, value_ids FROM bigi_s._property_list WHERE object_id = ANY ((SELECT $1)::bigint[])";
        self.old_lists
            .extend(spi::rows(query, &[object_ids.into()], |row| (row.value(1), row.value(2))));
        let ids: FxHashSet<_> = self.old_lists.values().flatten().copied().collect();
        let query = "SELECT v.* FROM unnest((SELECT $1)) wanted, LATERAL (
            SELECT set_name, name, value_text, value_number, unit, id FROM bigi_s._property_value WHERE id = wanted OFFSET 0) v";
        self.known.extend(spi::rows(query, &[Vec::from_iter(ids).into()], |row| {
            let property = Property {
                set_name: row.get(1),
                name: row.value(2),
                text: row.get(3),
                number: row.get(4),
                unit: row.get(5),
            };
            let mut key = Vec::new();
            write_key(&property, &mut key);
            (key, row.value(6))
        }));
    }

    pub fn write(&mut self, object_id: i64, properties: &[Arc<Property>]) {
        let mut key = Vec::new();
        let ids: Vec<i64> = properties.iter().map(|property| self.id(property, &mut key)).collect();
        if ids.is_empty() {
            return;
        }
        match self.old_lists.remove(&object_id) {
            None => self.lists.row(&[&object_id, &self.model_id, &ids]),
            Some(old) if old == ids => {}
            Some(old) => {
                self.released.extend(old.into_iter().filter(|id| !ids.contains(id)));
                let update = "UPDATE bigi_s._property_list SET value_ids = $2 WHERE object_id = $1";
                spi::run(update, &[object_id.into(), ids.into()]);
            }
        }
    }

    fn id(&mut self, property: &Property, key: &mut Vec<u8>) -> i64 {
        let Property { set_name, name, text, number, unit } = property;
        write_key(property, key);
        if let Some(&id) = self.known.get(key) {
            return id;
        } else if self.free_ids.is_empty() {
            let first =
                backend::call(|| spi::first("SELECT nextval('bigi_s._property_value_seq')", &[]))
                    .unwrap_or(0);
            self.free_ids = first..first + IDS_IN_A_BLOCK;
        }
        if self.known.len() >= MAX_KNOWN_VALUES {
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
        if !self.old_lists.is_empty() {
            let delete = "DELETE FROM bigi_s._property_list WHERE object_id = ANY ($1)";
            spi::run(delete, &[Vec::from_iter(self.old_lists.keys().copied()).into()]);
            self.released.extend(self.old_lists.into_values().flatten());
        }
        if !self.released.is_empty() {
            spi::run("SELECT bigi_s._delete_unused_values($1)", &[self.released.into()]);
        }
    }
}

fn write_key(Property { set_name, name, text, number, unit }: &Property, key: &mut Vec<u8>) {
    key.clear();
    [set_name as &dyn Field, name, text, number, unit].iter().for_each(|field| field.write(key));
}
