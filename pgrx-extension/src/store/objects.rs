//! Writes derived objects, with their geometry, properties and materials.

use bigi_convert::{Key, Object, Shape};
use bigi_geometry::ewkb;
use bigi_ifc::guid;
use pgrx::pg_sys::ItemPointerData;
use rustc_hash::FxHashMap;

use super::{
    field::Cell,
    geometry::{Curves, Points, Surfaces},
    properties::PropertyWriter,
    spi,
    table::Table,
};
use crate::backend;

const MAX_SPARE_IDS: usize = 20_000;

/// The ids that a model's objects had, so that they keep them.
pub enum KnownIds {
    None,
    /// After an edit.
    ByKey(FxHashMap<Key, i64>),
    /// Across revisions of a file, which number their instances anew.
    ByGmlId(FxHashMap<String, i64>),
}

impl KnownIds {
    pub fn by_key(model_id: i32) -> Self {
        let query = "SELECT source_key, slot, id FROM bigi_s._object WHERE model_id = $1";
        let rows = spi::stream(query, &[model_id.into()], |row| {
            (Key { source: row.value(1), slot: row.value(2) }, row.value(3))
        });
        Self::ByKey(rows.collect())
    }

    pub fn by_gml_id(model_id: i32) -> Self {
        let query =
            "SELECT gml_id, id FROM bigi_s._object WHERE model_id = $1 AND gml_id IS NOT NULL";
        Self::ByGmlId(
            spi::stream(query, &[model_id.into()], |row| (row.value(1), row.value(2))).collect(),
        )
    }

    fn get(&self, key: Key) -> Option<i64> {
        if let Self::ByKey(ids) = self { ids.get(&key).copied() } else { None }
    }

    fn take(&mut self, object: &Object) -> Option<i64> {
        match self {
            Self::None => None,
            Self::ByKey(ids) => ids.get(&object.key).copied(),
            Self::ByGmlId(ids) => ids.remove(object.gml_id.as_ref()?),
        }
    }
}

pub struct ObjectWriter {
    /// The locked rows that objects are to replace, by id.
    pub(super) places: FxHashMap<i64, ItemPointerData>,
    model_id: i32,
    known: KnownIds,
    objects: Table,
    geometries: Table,
    pub(super) properties: PropertyWriter,
    /// Taken from the sequence ahead of need, the next one last.
    spare_ids: Vec<i64>,
    fresh_count: usize,
    materials: Table,
    links: Table,
}

impl ObjectWriter {
    pub fn new(model_id: i32, known: KnownIds) -> Self {
        let object_columns = "id model_id source_key slot parent_id city_parent_id guid source_id gml_id class \
            feature_type name description type_name fields extra lod role geom footprint \
            member_key container_id ifc_class_id has_body global_id digest body_digest body_sample body_plan shell fabric";
        Self {
            places: FxHashMap::default(),
            model_id,
            known,
            objects: Table::new(c"_object", object_columns),
            geometries: Table::new(
                c"_geometry",
                "object_id model_id lod is_form role surfaces curves points",
            ),
            properties: PropertyWriter::new(model_id),
            spare_ids: Vec::new(),
            fresh_count: 0,
            materials: Table::new(
                c"_material",
                "object_id model_id position name category thickness",
            ),
            links: Table::new(c"_linked_child", "object_id model_id gml_id"),
        }
    }

    /// Each object's parent is among `objects`, or known by key.
    pub fn write(&mut self, objects: &[Object], srid: i32) {
        let ids = self.ids(objects);
        for object in objects {
            let id_of = |key: Option<Key>| ids.get(&key?).copied().or_else(|| self.known.get(key?));
            let (id, shape, meshed) =
                (ids[&object.key], object.shape.as_ref(), object.meshed.as_ref());
            let is_kept = object.keeps_body && object.has_body;
            let geom = Surfaces(shape.map_or(&[], |shape| &shape.geometry.polygons), srid);
            // A feature without a gml:id has only its object id to make a GlobalId from.
            let global_id = object.global_id.clone().or_else(|| {
                object.ifc_class.map(|_| guid::compress(guid::derive(&format!("object {id}"))))
            });
            self.objects.write(
                self.places.get(&id).copied(),
                &[
                    &id_of(Some(object.key)),
                    &self.model_id,
                    &object.key.source,
                    &object.key.slot,
                    &id_of(object.parent),
                    &id_of(object.city_parent),
                    &object.guid,
                    &object.source_id,
                    &object.gml_id,
                    &object.class,
                    &object.feature_type,
                    &object.name,
                    &object.description,
                    &object.type_name,
                    &object.fields,
                    &object.extra,
                    &object.body_lod.or(shape.and_then(|shape| shape.lod)).map(i16::from),
                    &is_kept.then_some(Shape::BODY).or(shape.map(|shape| shape.role.as_str())),
                    if is_kept { &Cell::Kept } else { &geom },
                    &Surfaces(&object.footprint, srid),
                    &object.member,
                    &id_of(object.container),
                    &object.ifc_class,
                    &object.has_body,
                    &global_id,
                    &object.digest().cast_signed(),
                    &meshed.map(|meshed| meshed.digest.cast_signed()),
                    &meshed
                        .and_then(|meshed| meshed.sample)
                        .map(|point| point.coords.as_slice().to_vec()),
                    &meshed
                        .and_then(|meshed| meshed.plan.as_ref())
                        .map(|plan| ewkb::multi_polygon(plan, 0)),
                    &object.shell,
                    &(!object.fabric.is_empty()).then(|| ewkb::multi_polygon(&object.fabric, 0)),
                ],
            );
            self.write_details(id, object, srid);
        }
    }

    fn write_details(&mut self, id: i64, object: &Object, srid: i32) {
        let model = self.model_id;
        for shape in &object.other_shapes {
            let geometry = &shape.geometry;
            self.geometries.row(&[
                &id,
                &model,
                &shape.lod.map(i16::from),
                &shape.is_form,
                &shape.role,
                &Surfaces(&geometry.polygons, srid),
                &Curves(&geometry.curves, srid),
                &Points(&geometry.points, srid),
            ]);
        }
        self.properties.write(id, &object.properties);
        for (position, material) in (1_i32..).zip(&object.materials) {
            self.materials.row(&[
                &id,
                &model,
                &position,
                &material.name,
                &material.category,
                &material.thickness,
            ]);
        }
        for gml_id in &object.linked_children {
            self.links.row(&[&id, &model, gml_id]);
        }
    }

    fn ids(&mut self, objects: &[Object]) -> FxHashMap<Key, i64> {
        let known: Vec<_> = objects.iter().map(|object| self.known.take(object)).collect();
        let missing = known.iter().filter(|id| id.is_none()).count();
        if missing > self.spare_ids.len() {
            // A city asks a few at a time, and each query would wait for the rows before it.
            let count = (missing + self.fresh_count.min(MAX_SPARE_IDS)) as i64;
            let query = "SELECT array_agg(id ORDER BY id DESC) FROM (SELECT nextval('bigi_s._object_id_seq') FROM generate_series(1, $1)) fresh (id)";
            let fresh: Option<Vec<i64>> = backend::call(move || {
                spi::with_scratch_memory(|| spi::first(query, &[count.into()]))
            });
            self.spare_ids.splice(..0, fresh.unwrap_or_default());
        }
        self.fresh_count += missing;
        objects
            .iter()
            .zip(known)
            .filter_map(|(object, id)| Some((object.key, id.or_else(|| self.spare_ids.pop())?)))
            .collect()
    }

    pub fn finish(self) {
        self.properties.finish();
        for mut table in [self.objects, self.geometries, self.materials, self.links] {
            table.flush();
        }
    }
}
