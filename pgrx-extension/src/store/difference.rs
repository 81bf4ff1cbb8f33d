//! Brings stored objects up to date by writing only those that differ.

use bigi_convert::{
    Key, Object,
    ifc::{Known, Meshed},
};
use bigi_geometry::{Point, Polygon, ewkb};
use bigi_report::Result;
use pgrx::pg_sys::ItemPointerData;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{KnownIds, ObjectWriter, spi};
use crate::errors::conflict;

struct Row {
    id: i64,
    /// Changes whenever the row is written.
    version: String,
    digest: i64,
    labels: [Option<String>; 2],
    is_building: bool,
}

struct Found {
    key: Key,
    row: Row,
    meshed: Option<Meshed>,
    shell: Option<Vec<u8>>,
    fabric: Option<Vec<Polygon>>,
}

const SELECT: &str = "SELECT source_key, slot, id, xmin::text || ctid::text, digest, name, description, feature_type = 'Building',
    body_digest, body_sample, body_plan, shell, fabric FROM bigi_s._object";

pub struct Difference {
    model_id: i32,
    rows: FxHashMap<Key, Row>,
    pub known: Known,
    present: FxHashSet<Key>,
    /// The products whose bodies were not meshed again.
    pub kept_bodies: FxHashSet<i64>,
    changed: Vec<Object>,
}

impl Difference {
    /// Starts from the stored objects of these members, or of the whole model.
    pub fn read(model_id: i32, members: Option<&[i64]>) -> Self {
        let query = match members {
            None => format!("{SELECT} WHERE model_id = $1 AND $2 IS NULL"),
            Some(_) => format!("WITH RECURSIVE inside (own_id) AS (
                SELECT id FROM bigi_s._object WHERE model_id = $1 AND member_key = ANY ($2) AND parent_id IS NULL
                UNION ALL
                SELECT id FROM inside, LATERAL (SELECT id FROM bigi_s._object WHERE parent_id = own_id OFFSET 0) child)
                SELECT o.* FROM inside, LATERAL ({SELECT} WHERE id = own_id OFFSET 0) o"),
        };
        let arguments = [model_id.into(), members.map(<[_]>::to_vec).into()];
        Self::of(model_id, spi::stream(&query, &arguments, Self::row))
    }

    /// Starts from the objects of these instances, and from what is derived from those in `whole`.
    pub fn read_some(model_id: i32, keys: Vec<i64>, whole: Vec<i64>) -> Self {
        let query = format!(
            "SELECT o.* FROM unnest((SELECT $2)) wanted, LATERAL ({SELECT} WHERE model_id = $1 AND source_key = wanted
                AND slot <= CASE WHEN wanted = ANY ($3) THEN {} ELSE 0 END OFFSET 0) o",
            i32::MAX
        );
        Self::of(
            model_id,
            spi::rows(&query, &[model_id.into(), keys.into(), whole.into()], Self::row),
        )
    }

    fn row(row: &spi::Row) -> Found {
        let plan = |column| Some(ewkb::read_multi_polygon(&row.get::<Vec<u8>>(column)?)?.0);
        let meshed = row.get::<i64>(9).map(|digest| Meshed {
            digest: digest.cast_unsigned(),
            sample: row.get::<Vec<f64>>(10).map(|xyz| Point::from_slice(&xyz)),
            plan: plan(11),
        });
        let stored = Row {
            id: row.value(3),
            version: row.value(4),
            digest: row.value(5),
            labels: [row.get(6), row.get(7)],
            is_building: row.value(8),
        };
        let key = Key { source: row.value(1), slot: row.value(2) };
        Found { key, row: stored, meshed, shell: row.get(12), fabric: plan(13) }
    }

    fn of(model_id: i32, found: impl IntoIterator<Item = Found>) -> Self {
        let (mut rows, mut known) = (FxHashMap::default(), Known::default());
        for Found { key, row, meshed, shell, fabric } in found {
            rows.insert(key, row);
            known.meshes.extend(meshed.map(|meshed| (key.source, meshed)));
            known.shells.extend(shell.map(|shell| (key.source, shell)));
            known.fabrics.extend(fabric.map(|fabric| (key.source, fabric)));
        }
        Self {
            model_id,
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
        let query = "SELECT id, xmin::text || ctid::text, ctid FROM bigi_s._object WHERE id = ANY ((SELECT $1)::bigint[]) ORDER BY id FOR UPDATE";
        let read = |row: &spi::Row| (row.value(1), (row.value(2), row.value(3)));
        let locked: FxHashMap<i64, (String, ItemPointerData)> =
            spi::rows(query, &[ids.clone().into()], read).into_iter().collect();
        if outdated.iter().any(|row| locked.get(&row.id).is_none_or(|now| now.0 != row.version)) {
            return Err(conflict());
        }

        let known = self.rows.iter().map(|(key, row)| (*key, row.id)).chain(new_id).collect();
        let mut writer = ObjectWriter::new(self.model_id, KnownIds::ByKey(known));
        writer.places.extend(locked.into_iter().map(|(id, (_, place))| (id, place)));
        spi::run("SELECT bigi_s._clear_objects($1, $2)", &[ids.clone().into(), gone_ids.into()]);
        writer.properties.replace(ids);
        writer.write(&self.changed, srid);
        writer.finish();

        let is_building = |object: &Object| object.feature_type.as_deref() == Some("Building");
        if self.changed.iter().any(|object| is_building(object) || object.member.is_some())
            || outdated.iter().any(|row| row.is_building)
        {
            spi::run("SELECT bigi_s._pair_twins()", &[]);
        }
        Ok(())
    }
}
