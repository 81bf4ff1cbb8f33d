//! The source of truth: IFC instances and CityGML fragments.

use bigi_citygml::Member;
use bigi_ifc::{
    InstanceId, Model,
    schema::{Class, Schema},
};
use bigi_report::Result;

use super::{StoredModel, spi, table::Table};

pub fn write_instances<'a>(
    model_id: i32,
    instances: impl Iterator<Item = (InstanceId, (i16, &'a str))>,
) {
    let mut table = Table::new(c"_instance", "model_id step_id class_id rooted attributes");
    for (id, (class_id, text)) in instances {
        let is_rooted =
            Class::with_id(class_id).is_some_and(|class| class.lineage.last() == Some(&"IfcRoot"));
        table.row(&[&model_id, &id, &class_id, &is_rooted, &text]);
    }
    table.flush();
}

pub fn read_instances(stored: &StoredModel) -> Model {
    read_where(stored, "$2 IS NULL ORDER BY step_id", None)
}

/// Only the instances of these classes and their subtypes.
pub fn read_classes(stored: &StoredModel, names: &[&str]) -> Model {
    let classes = Class::all().filter(|class| names.iter().any(|name| class.is_a(name)));
    read_where(stored, "class_id = ANY ($2)", Some(classes.map(|class| class.id).collect()))
}

fn read_where(stored: &StoredModel, condition: &str, class_ids: Option<Vec<i16>>) -> Model {
    let mut model = empty_model(stored);
    let query = format!(
        "SELECT step_id, class_id, attributes FROM bigi_s._instance WHERE model_id = $1 AND {condition}"
    );
    put_all(spi::stream(&query, &[stored.id.into(), class_ids.into()], instance), &mut model);
    model
}

pub(super) fn empty_model(stored: &StoredModel) -> Model {
    let schema =
        Schema::nearest(&stored.schema_version).expect("only models of a known schema are stored");
    Model::new(schema, stored.schema_version.clone(), stored.header.clone())
}

pub(super) fn instance(row: &spi::Row) -> (InstanceId, i16, String) {
    (row.value(1), row.value(2), row.value(3))
}

pub(super) fn put_all(
    rows: impl IntoIterator<Item = (InstanceId, i16, String)>,
    model: &mut Model,
) {
    rows.into_iter().for_each(|(id, class_id, text)| model.put(id, class_id, &text));
}

pub struct FeatureWriter {
    model_id: i32,
    table: Table,
}

impl FeatureWriter {
    pub fn new(model_id: i32) -> Self {
        Self { model_id, table: Table::new(c"_feature", "model_id member_key key content") }
    }

    pub fn write(&mut self, member: &Member) {
        member.for_each_fragment(|key, content| self.write_fragment(member.key, key, content));
    }

    pub fn write_fragment(&mut self, member_key: i64, key: i64, content: &str) {
        self.table.row(&[&self.model_id, &member_key, &key, &content]);
    }

    pub fn finish(mut self) {
        self.table.flush();
    }
}

/// These members, or all.
pub fn read_members(
    model_id: i32,
    keys: Option<&[i64]>,
) -> impl Iterator<Item = Result<Member>> + use<> {
    let scope = if keys.is_some() { "member_key = ANY ($2)" } else { "$2 IS NULL" };
    let query = format!(
        "SELECT member_key, key, content FROM bigi_s._feature WHERE model_id = $1 AND {scope} ORDER BY member_key"
    );
    let arguments = [model_id.into(), keys.map(<[_]>::to_vec).into()];
    let mut rows =
        spi::stream(&query, &arguments, |row| (row.value::<i64>(1), (row.value(2), row.value(3))))
            .peekable();
    std::iter::from_fn(move || {
        let (key, first) = rows.next()?;
        let mut fragments = vec![first];
        while let Some((_, fragment)) = rows.next_if(|(other, _)| *other == key) {
            fragments.push(fragment);
        }
        Some(Member::join(key, &fragments))
    })
}
