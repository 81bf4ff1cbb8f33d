//! City models as IFC: the rows of `bigi_s._city_instance`, and the export.

use bigi_convert::{
    Property,
    as_ifc::{self, Product, Record, SLOT_BITS},
    ifc::FIELD_SET,
};
use bigi_geometry::{Point, ewkb};
use bigi_ifc::{InstanceId, schema::Class, step};
use pgrx::{
    JsonB,
    iter::{SetOfIterator, TableIterator},
    name, pg_extern,
};
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::store::spi;

fn rows(records: Vec<Record>) -> TableIterator<'static, (i64, i16, String)> {
    TableIterator::new(records.into_iter().map(|(id, class, text)| (id, class.id, text)))
}

#[pg_extern(sql = false)]
fn model_instances(
    name: &str,
    srid: i32,
    origin: Option<Vec<f64>>,
) -> TableIterator<'static, (name!(step_id, i64), name!(class_id, i16), name!(attributes, String))>
{
    rows(as_ifc::model(
        name,
        srid,
        origin.map_or_else(Point::origin, |xyz| Point::from_slice(&xyz)),
    ))
}

/// `facts` holds what the part needs; see the view.
#[pg_extern(sql = false)]
fn feature_instances(
    part: &str,
    object_id: i64,
    class_id: Option<i16>,
    global_id: Option<&str>,
    has_body: bool,
    facts: Option<JsonB>,
    ewkb: Option<&[u8]>,
) -> TableIterator<'static, (name!(step_id, i64), name!(class_id, i16), name!(attributes, String))>
{
    let Some((class, global_id)) = class_id.and_then(Class::with_id).zip(global_id) else {
        return rows(Vec::new());
    };
    let (product, facts) = (
        Product { object_id, class, global_id, has_body },
        facts.map(|facts| facts.0).unwrap_or_default(),
    );
    rows(match part {
        "product" => vec![product.itself(
            facts[0].as_str(),
            facts[1].as_str(),
            facts[2].as_str().unwrap_or_default(),
        )],
        "link" => vec![product.link(facts.as_i64())],
        "shape" => {
            let origin = Point::from([0, 1, 2].map(|axis| facts[axis].as_f64().unwrap_or(0.0)));
            product.shape(&ewkb.and_then(ewkb::read_multi_polygon).unwrap_or_default().0, origin)
        }
        _ => product.properties(&properties(&facts[0], &facts[1])),
    })
}

fn properties(fields: &Json, rows: &Json) -> Vec<Property> {
    let text = |value: &Json| value.as_str().map(str::to_owned);
    let field = |(name, value): (&String, &Json)| {
        let words = || value.to_string().replace(',', " ").trim_matches(['[', ']']).to_owned();
        Property {
            set_name: Some(FIELD_SET.to_owned()),
            name: name.clone(),
            text: Some(text(value).unwrap_or_else(words)),
            number: value.as_f64(),
            unit: None,
        }
    };
    let row = |row: &Json| Property {
        set_name: text(&row[0]),
        name: text(&row[1]).unwrap_or_default(),
        text: text(&row[2]),
        number: row[3].as_f64(),
        unit: text(&row[4]),
    };
    fields
        .as_object()
        .into_iter()
        .flatten()
        .map(field)
        .chain(rows.as_array().into_iter().flatten().map(row))
        .collect()
}

/// The header records of a new file.
/// Its time is the model's own, so that two exports of one model are the same bytes.
pub fn header(model_id: i32, schema: &str) -> String {
    let query = r#"SELECT name, to_char(loaded_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS') FROM bigi_s._model WHERE id = $1"#;
    let (name, now): (String, String) =
        spi::read(query, &[model_id.into()], |row| (row.value(1), row.value(2)))
            .pop()
            .unwrap_or_default();
    format!(
        "FILE_DESCRIPTION((''),'2;1');\nFILE_NAME({},'{now}',(''),(''),'bigi_s','bigi_s','');\nFILE_SCHEMA(('{schema}'));\n",
        step::quote(&name)
    )
}

#[pg_extern(sql = false)]
fn city_as_ifc(model_id: i32) -> SetOfIterator<'static, String> {
    export(model_id, None)
}

/// The whole model, or a feature with those above and below it.
/// Instances are numbered anew, since many readers stop at 32 bits.
pub fn export(model_id: i32, root: Option<i64>) -> SetOfIterator<'static, String> {
    let opening: Vec<_> =
        step::opening_lines(&header(model_id, "IFC4")).map(str::to_owned).collect();
    let query = "WITH RECURSIVE part (id) AS (
            SELECT id FROM bigi_s.descendants($2) UNION SELECT container_id FROM part JOIN bigi_s._object USING (id)
        )
        SELECT step_id, class_id, attributes FROM bigi_s._city_instance
        WHERE model_id = $1 AND ($2 IS NULL OR object_id = ANY (ARRAY(SELECT id FROM part) || 0::bigint)) ORDER BY step_id";
    let instances = spi::stream(query, &[model_id.into(), root.into()], |row| {
        (row.value(1), row.value(2), row.value::<String>(3))
    });
    let mut numbers = Numbers::default();
    let lines = instances.map(move |(id, class_id, text)| {
        let (number, mut renumbered) = (numbers.start(id), String::new());
        step::rewrite_references(&text, &mut renumbered, |id| numbers.of(id));
        step::instance_line(number, Class::with_id(class_id), &renumbered)
    });
    SetOfIterator::new(
        opening.into_iter().chain(lines).chain(step::CLOSING_LINES.map(str::to_owned)),
    )
}

#[derive(Default)]
struct Numbers {
    last: InstanceId,
    /// The model's own instances and the products, which other features refer to.
    shared: FxHashMap<InstanceId, InstanceId>,
    of_this_feature: FxHashMap<InstanceId, InstanceId>,
}

impl Numbers {
    fn start(&mut self, id: InstanceId) -> InstanceId {
        if id.trailing_zeros() >= SLOT_BITS {
            self.of_this_feature.clear();
        }
        self.of(id)
    }

    fn of(&mut self, id: InstanceId) -> InstanceId {
        let is_shared = id >> SLOT_BITS == 0 || id.trailing_zeros() >= SLOT_BITS;
        let numbers = if is_shared { &mut self.shared } else { &mut self.of_this_feature };
        *numbers.entry(id).or_insert_with(|| {
            self.last += 1;
            self.last
        })
    }
}
