//! Brings stored objects up to date by writing only those that differ.

use bigi_convert::{
    Key, Object,
    ifc::{Known, Meshed},
};
use bigi_geometry::{Point, ewkb};
use bigi_report::Result;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_bytes::ByteBuf;

use super::objects::{KnownIds, ObjectWriter};
use crate::{
    model::StoredModel,
    retry::conflict,
    store::{ObjectRow, ObjectScope},
};

struct Row {
    id: i64,
    /// Changes whenever the row is written.
    version: String,
    digest: i64,
    labels: [Option<String>; 2],
    is_building: bool,
}

pub struct Difference<'a> {
    stored: &'a StoredModel<'a>,
    rows: FxHashMap<Key, Row>,
    pub known: Known,
    present: FxHashSet<Key>,
    /// The products whose bodies were not meshed again.
    pub kept_bodies: FxHashSet<i64>,
    changed: Vec<Object>,
}

impl<'a> Difference<'a> {
    /// Starts from the stored objects of these members, or of the whole model.
    pub fn read(stored: &'a StoredModel, members: Option<&[i64]>) -> Self {
        let scope =
            members.map_or(ObjectScope::WholeModel, |keys| ObjectScope::Members(keys.to_vec()));
        Self::of(stored, stored.store().objects(stored.id, scope).rows(stored.store()))
    }

    /// Starts from the objects of these instances, and from what is derived from those in `whole`.
    pub fn read_some(stored: &'a StoredModel, keys: Vec<i64>, whole: Vec<i64>) -> Self {
        Self::of(stored, stored.store().objects_of_instances(stored.id, keys, whole))
    }

    fn of(stored: &'a StoredModel, found: impl IntoIterator<Item = ObjectRow>) -> Self {
        let mut rows = FxHashMap::default();
        let mut known = Known::default();
        let plan = |bytes: Option<ByteBuf>| Some(ewkb::read_multi_polygon(&bytes?)?.0);
        for object in found {
            let source = object.source_key;
            let meshed = object.body_digest.map(|digest| Meshed {
                digest: digest.cast_unsigned(),
                sample: object.body_sample.map(|xyz| Point::from_slice(&xyz)),
                plan: plan(object.body_plan),
            });
            known.meshes.extend(meshed.map(|meshed| (source, meshed)));
            known.shells.extend(object.shell.map(|shell| (source, shell.into_vec())));
            known.fabrics.extend(plan(object.fabric).map(|fabric| (source, fabric)));
            let row = Row {
                id: object.id,
                version: object.version,
                digest: object.digest,
                labels: [object.name, object.description],
                is_building: object.is_building,
            };
            rows.insert(Key { source, slot: object.slot }, row);
        }
        Self {
            stored,
            rows,
            known,
            present: FxHashSet::default(),
            kept_bodies: FxHashSet::default(),
            changed: Vec::new(),
        }
    }

    pub fn compare(&mut self, objects: Vec<Object>) {
        for object in objects {
            self.present.insert(object.key);
            if object.keeps_body {
                self.kept_bodies.insert(object.key.source);
            }
            let is_same = |row: &Row| {
                row.digest == object.digest().cast_signed()
                    && row.labels.each_ref() == [&object.name, &object.description]
            };
            if object.meshed.is_some() && !object.keeps_body
                || !self.rows.get(&object.key).is_some_and(is_same)
            {
                self.changed.push(object);
            }
        }
    }

    /// Names change without a new revision, so those in a source that was read before the rows may be old.
    pub fn restore_labels(&self, objects: &mut [Object], locked: &[i64]) {
        for object in objects.iter_mut().filter(|object| object.key.slot == 0) {
            if let Some(row) = self
                .rows
                .get(&object.key)
                .filter(|_| locked.binary_search(&object.key.source).is_err())
            {
                [object.name, object.description] = row.labels.clone();
            }
        }
    }

    /// Leaves the objects that were read but not compared as they are.
    pub fn keep_the_rest(&mut self) {
        self.present.extend(self.rows.keys().filter(|key| key.slot == 0));
    }

    /// Writes nothing if another transaction has changed one of the rows meanwhile.
    /// `new_id` is the id that one new object is to get.
    pub fn write(&self, srid: i32, new_id: Option<(Key, i64)>) -> Result<()> {
        let is_gone = |key: &Key| {
            // What is derived from a body stays with it. A building's surfaces come from its shell.
            let stays = key.slot != 0
                && self.kept_bodies.contains(&key.source)
                && !self.known.shells.contains_key(&key.source);
            !self.present.contains(key) && !stays
        };
        let gone = self.rows.iter().filter(|(key, _)| is_gone(key)).map(|(_, row)| row);
        let gone_ids: Vec<_> = gone.clone().map(|row| row.id).collect();
        let outdated: Vec<_> = self
            .changed
            .iter()
            .filter_map(|object| self.rows.get(&object.key))
            .chain(gone)
            .collect();
        let ids: Vec<_> = outdated.iter().map(|row| row.id).collect();
        let store = self.stored.store();
        let locked = store.lock_objects(ids.clone()).into_iter();
        let locked: FxHashMap<_, _> =
            locked.map(|(id, version, place)| (id, (version, place))).collect();
        if outdated.iter().any(|row| locked.get(&row.id).is_none_or(|now| now.0 != row.version)) {
            return Err(conflict());
        }

        let known = self.rows.iter().map(|(key, row)| (*key, row.id)).chain(new_id).collect();
        let mut writer = ObjectWriter::new(self.stored, KnownIds::ByKey(known));
        writer.places.extend(locked.into_iter().map(|(id, (_, place))| (id, place)));
        store.clear_objects(ids.clone(), gone_ids);
        writer.properties.replace(ids);
        writer.write(&self.changed, srid);
        writer.finish();

        let is_building = |object: &Object| object.feature_type.as_deref() == Some("Building");
        if self.changed.iter().any(|object| is_building(object) || object.member.is_some())
            || outdated.iter().any(|row| row.is_building)
        {
            store.pair_twins();
        }
        Ok(())
    }
}
