//! Reads an IFC model's city features back from their rows.

use bigi_convert::{Key, Material, Object, Property, Shape};
use bigi_geometry::ewkb;
use bigi_report::Result;
use pgrx::JsonB;
use rustc_hash::FxHashMap;

use crate::{errors::heartbeat, store::spi};

/// Each is keyed by its object id, and has all its geometry that could serve `lod` in `other_shapes`.
pub fn read(model_id: i32, lod: Option<u8>) -> Result<Vec<Object>> {
    let map = |row: &spi::Row, column| match row.get(column) {
        Some(JsonB(serde_json::Value::Object(members))) => members,
        _ => Default::default(),
    };
    let query = "SELECT id, city_parent_id, feature_type, gml_id, source_id, name, description, type_name, fields, extra,
            ARRAY(SELECT gml_id FROM bigi_s._linked_child l WHERE l.object_id = o.id ORDER BY 1),
            ARRAY(SELECT name FROM bigi_s._material m WHERE m.object_id = o.id AND name IS NOT NULL ORDER BY position)
        FROM bigi_s._object o WHERE model_id = $1 AND feature_type IS NOT NULL ORDER BY source_key, slot";
    let object = |row: &spi::Row| Object {
        key: row.value::<i64>(1).into(),
        city_parent: row.get::<i64>(2).map(Key::from),
        feature_type: row.get(3),
        gml_id: row.get(4),
        source_id: row.get(5),
        name: row.get(6),
        description: row.get(7),
        type_name: row.get(8),
        fields: map(row, 9),
        extra: map(row, 10),
        linked_children: row.value(11),
        materials: row
            .value::<Vec<String>>(12)
            .into_iter()
            .map(|name| Material { name: Some(name), category: None, thickness: None })
            .collect(),
        ..Object::default()
    };
    let mut objects: Vec<_> = spi::stream(query, &[model_id.into()], object).collect();
    let places: FxHashMap<i64, usize> =
        objects.iter().map(|object| object.key.source).zip(0..).collect();

    let query = r#"SELECT object_id, set_name, name, value_text, value_number, unit FROM bigi_s._property
        WHERE model_id = $1 ORDER BY object_id, set_name COLLATE "C", name COLLATE "C""#;
    let property = |row: &spi::Row| {
        (
            row.value::<i64>(1),
            Property {
                set_name: row.get(2),
                name: row.value(3),
                text: row.get(4),
                number: row.get(5),
                unit: row.get(6),
            },
        )
    };
    for (id, property) in spi::stream(query, &[model_id.into()], property) {
        places.get(&id).inspect(|&&place| objects[place].properties.push(property.into()));
    }

    let query = "SELECT object_id, role, lod, ST_AsEWKB(geom) FROM (
            SELECT id AS object_id, role, lod, geom FROM bigi_s._object WHERE model_id = $1 AND feature_type IS NOT NULL
            UNION ALL SELECT object_id, role, lod, coalesce(surfaces, curves) FROM bigi_s._geometry WHERE model_id = $1
        ) shapes WHERE geom IS NOT NULL AND coalesce(lod BETWEEN $2 - ($2 = 4)::int AND $2, true)";
    let shape = |row: &spi::Row| {
        let geometry = ewkb::read(&row.value::<Vec<u8>>(4)).unwrap_or_default().0;
        (
            row.value::<i64>(1),
            Shape {
                role: row.value(2),
                lod: row.get::<i16>(3).map(|lod| lod as u8),
                is_form: true,
                geometry,
            },
        )
    };
    let mut points = 0;
    for (id, shape) in spi::stream(query, &[model_id.into(), lod.map(i32::from).into()], shape) {
        heartbeat();
        points += shape.geometry.vertices().count();
        bigi_exchange::check_size(points)?;
        places.get(&id).inspect(|&&place| objects[place].other_shapes.push(shape));
    }
    objects.iter_mut().for_each(|object| {
        object.other_shapes.sort_by(|a, b| (a.lod, &a.role).cmp(&(b.lod, &b.role)))
    });
    Ok(objects)
}
