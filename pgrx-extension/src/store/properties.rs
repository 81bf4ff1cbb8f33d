//! Writes properties. Objects share the rows of equal values: an office has 51,000 properties and 2,900 values.

use std::{
    hash::{Hash, Hasher},
    ops::Range,
    sync::Arc,
};

use bigi_convert::Property;
use rustc_hash::FxHashMap;

use super::{field::without_nul, lookup::Lookup, spi, table::Table};
use crate::backend;

/// As the sequence is declared.
const IDS_IN_A_BLOCK: i64 = 1024;
/// Bounds memory; a value that is forgotten only gets a second row.
const MAX_KNOWN_VALUES: usize = 50_000;

const VALUES: Lookup = Lookup { table: c"_property_value", index: c"_property_value_pkey" };

pub struct PropertyWriter {
    model_id: i32,
    /// Only those of this writer and its objects, so that no other transaction comes to use a value that is being deleted.
    known: FxHashMap<Value, i64>,
    free_ids: Range<i64>,
    /// The stored lists that no new one has replaced yet, by object.
    old_lists: FxHashMap<i64, Vec<i64>>,
    released: Vec<i64>,
    /// Until one is written, the stored lists tell who uses a value.
    is_first_list: bool,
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
            is_first_list: true,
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
        let ids = self.old_lists.values().flatten().copied().collect();
        VALUES.latest(None, ids, |row| {
            let property = Property {
                number: row.get(2),
                set_name: row.get(4),
                name: row.value(5),
                text: row.get(6),
                unit: row.get(7),
            };
            self.known.insert(Value(Arc::new(property)), row.value(1));
        });
    }

    pub fn write(&mut self, object_id: i64, properties: &[Arc<Property>]) {
        if !properties.is_empty() && std::mem::take(&mut self.is_first_list) {
            self.overwrite_value(object_id, properties);
        }
        let ids: Vec<i64> = properties.iter().map(|property| self.id(property)).collect();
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

    /// Where one value changes that no other object has, the list and its index can stay.
    fn overwrite_value(&mut self, object_id: i64, properties: &[Arc<Property>]) {
        let Some(old) = self.old_lists.get(&object_id).filter(|old| old.len() == properties.len())
        else {
            return;
        };
        let differs = |(id, new): &(&i64, &Arc<Property>)| {
            self.known.get(&Value(Arc::clone(new))) != Some(id)
        };
        let [(&id, new)] = old.iter().zip(properties).filter(differs).collect::<Vec<_>>()[..]
        else {
            return;
        };
        let Property { set_name, name, text, number, unit } = &**new;
        let update = "UPDATE bigi_s._property_value SET (set_name, name, value_text, value_number, unit) = ($2, $3, $4, $5, $6)
            WHERE id = $1 AND NOT (SELECT bigi_s._is_shared_value($1)) RETURNING true";
        let [set_name, name, text, unit] =
            [set_name.as_ref(), Some(name), text.as_ref(), unit.as_ref()]
                .map(|text| text.map(|text| without_nul(text).into_owned()));
        let arguments =
            [id.into(), set_name.into(), name.into(), text.into(), (*number).into(), unit.into()];
        if old.iter().filter(|other| **other == id).count() == 1
            && spi::first::<bool>(update, &arguments).is_some()
        {
            self.known.retain(|_, other| *other != id);
            self.known.insert(Value(Arc::clone(new)), id);
        }
    }

    fn id(&mut self, property: &Arc<Property>) -> i64 {
        let Property { set_name, name, text, number, unit } = &**property;
        let key = Value(Arc::clone(property));
        if let Some(&id) = self.known.get(&key) {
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
        self.known.insert(key, id);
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

/// Gives the set's name, the name, the text and the number of each of these values.
pub fn read_values(
    ids: Vec<i64>,
    mut take: impl FnMut(Option<&str>, &str, Option<&str>, Option<f64>),
) {
    VALUES.read(None, ids, |row| take(row.get(4), row.value(5), row.get(6), row.get(2)));
}

/// A property as the key of a map.
struct Value(Arc<Property>);

impl Value {
    fn parts(&self) -> impl Hash + Eq {
        let Property { set_name, name, text, number, unit } = &*self.0;
        (set_name, name, text, number.map(f64::to_bits), unit)
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.parts() == other.parts()
    }
}

impl Eq for Value {}
