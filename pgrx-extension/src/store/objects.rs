//! Writes derived objects, with their geometry, properties and materials.

use bigi_convert::{Key, Object, Shape};
use bigi_geometry::{Polygon, ewkb};
use bigi_ifc::guid;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value as Json};

use super::{
    copy::{Bytes, Field, Hex, Plain, Table},
    spi,
};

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
    /// The stored bodies, as hexadecimal EWKB, of objects whose rows are written anew.
    pub(super) kept_bodies: FxHashMap<i64, String>,
    model_id: i32,
    known: KnownIds,
    objects: Table,
    geometries: Table,
    properties: Table,
    materials: Table,
    links: Table,
}

impl ObjectWriter {
    pub fn new(model_id: i32, known: KnownIds) -> Self {
        let object_columns = "id model_id source_key slot parent_id city_parent_id guid source_id gml_id class \
            feature_type name description type_name fields extra lod role geom footprint \
            member_key container_id ifc_class_id has_body global_id digest body_digest body_sample body_plan shell";
        Self {
            kept_bodies: FxHashMap::default(),
            model_id,
            known,
            objects: Table::new(c"_object", object_columns),
            geometries: Table::new(
                c"_geometry",
                "object_id model_id lod is_form role surfaces curves points",
            ),
            properties: Table::new(
                c"_property",
                "object_id model_id set_name name value_text value_number unit",
            ),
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
            let id_of = |key: Option<Key>| {
                ids.get(&key?).copied().or_else(|| self.known.get(key?)).map(Plain)
            };
            let json = |map: &Map<String, Json>| {
                serde_json::to_string(map).ok().filter(|_| !map.is_empty())
            };
            let (id, shape, meshed) =
                (ids[&object.key], object.shape.as_ref(), object.meshed.as_ref());
            let kept = self.kept_bodies.remove(&id);
            let geom = shape.and_then(|shape| surfaces(&shape.geometry.polygons, srid));
            // A feature without a gml:id has only its object id to make a GlobalId from.
            let global_id = object.global_id.clone().or_else(|| {
                object.ifc_class.map(|_| guid::compress(guid::derive(&format!("object {id}"))))
            });
            self.objects.row(&[
                &id_of(Some(object.key)),
                &Plain(self.model_id),
                &Plain(object.key.source),
                &Plain(object.key.slot),
                &id_of(object.parent),
                &id_of(object.city_parent),
                &object.guid.map(Plain),
                &object.source_id,
                &object.gml_id,
                &object.class,
                &object.feature_type,
                &object.name,
                &object.description,
                &object.type_name,
                &json(&object.fields),
                &json(&object.extra),
                &object.body_lod.or(shape.and_then(|shape| shape.lod)).map(Plain),
                &kept.as_ref().map(|_| Shape::BODY).or(shape.map(|shape| shape.role.as_str())),
                kept.as_ref().map_or(&geom as &dyn Field, |kept| kept),
                &surfaces(&object.footprint, srid),
                &object.member.map(Plain),
                &id_of(object.container),
                &object.ifc_class.map(Plain),
                &Plain(object.has_body),
                &global_id,
                &Plain(object.digest().cast_signed()),
                &meshed.map(|meshed| Plain(meshed.digest.cast_signed())),
                &meshed
                    .and_then(|meshed| meshed.sample)
                    .map(|point| format!("{{{},{},{}}}", point.x, point.y, point.z)),
                &meshed
                    .and_then(|meshed| meshed.plan.as_ref())
                    .map(|plan| Bytes(Hex(ewkb::multi_polygon(plan, 0)))),
                &object.shell.clone().map(|shell| Bytes(Hex(shell))),
            ]);
            self.write_details(id, object, srid);
        }
    }

    fn write_details(&mut self, id: i64, object: &Object, srid: i32) {
        let (id, model) = (Plain(id), Plain(self.model_id));
        for shape in &object.other_shapes {
            let geometry = &shape.geometry;
            let curves = (!geometry.curves.is_empty())
                .then(|| Hex(ewkb::multi_line(&geometry.curves, srid)));
            let points = (!geometry.points.is_empty())
                .then(|| Hex(ewkb::multi_point(&geometry.points, srid)));
            let surfaces = surfaces(&geometry.polygons, srid);
            self.geometries.row(&[
                &id,
                &model,
                &shape.lod.map(Plain),
                &Plain(shape.is_form),
                &shape.role,
                &surfaces,
                &curves,
                &points,
            ]);
        }
        for property in &object.properties {
            let number = property.number.map(Plain);
            self.properties.row(&[
                &id,
                &model,
                &property.set_name,
                &property.name,
                &property.text,
                &number,
                &property.unit,
            ]);
        }
        for (position, material) in (1..).zip(&object.materials) {
            self.materials.row(&[
                &id,
                &model,
                &Plain(position),
                &material.name,
                &material.category,
                &material.thickness.map(Plain),
            ]);
        }
        for gml_id in &object.linked_children {
            self.links.row(&[&id, &model, gml_id]);
        }
    }

    fn ids(&mut self, objects: &[Object]) -> FxHashMap<Key, i64> {
        let known: Vec<_> = objects.iter().map(|object| self.known.take(object)).collect();
        let missing = known.iter().filter(|id| id.is_none()).count() as i64;
        let query =
            "SELECT array_agg(nextval('bigi_s._object_id_seq')) FROM generate_series(1, $1)";
        let fresh: Option<Vec<i64>> =
            (missing > 0).then(|| spi::first(query, &[missing.into()])).flatten();
        let mut fresh = fresh.into_iter().flatten();
        objects
            .iter()
            .zip(known)
            .filter_map(|(object, id)| Some((object.key, id.or_else(|| fresh.next())?)))
            .collect()
    }

    pub fn finish(self) {
        for mut table in
            [self.objects, self.geometries, self.properties, self.materials, self.links]
        {
            table.flush();
        }
    }
}

fn surfaces(polygons: &[Polygon], srid: i32) -> Option<Hex> {
    (!polygons.is_empty()).then(|| Hex(ewkb::multi_polygon(polygons, srid)))
}
