//! `citygml.update*`, `citygml.delete*` and the writing of `bigi_s.property`.

use bigi_convert::edit::{Change, GeometryChange, PropertyValue, property_changes};
use bigi_report::{Error, Result};
use pgrx::{JsonB, pg_extern};
use serde_json::{Value as Json, json};

use super::{
    Target, Values, apply_all, as_values,
    instances::{self, LABELS},
    log,
    target::read_geometry,
};
use crate::{
    errors::{raising, required},
    store::{StoredModel, spi},
};

#[pg_extern(sql = false)]
fn update_feature(
    id: Option<i64>,
    feature_type: Option<&str>,
    shown: &str,
    changes: JsonB,
    ewkb: Option<&[u8]>,
) -> i64 {
    raising(|| {
        let target = Target::find(required("id", id)?, feature_type)?;
        let (stored, values) = (target.lock()?, as_values(changes));
        if stored.is_ifc()
            && ewkb.is_none()
            && values.keys().all(|key| LABELS.contains(&key.as_str()))
        {
            return instances::update(&stored, target.key, "IfcRoot", &values, false)
                .map(|()| target.id);
        }
        update(&target, &stored, &values)?;
        if let Some(ewkb) = ewkb {
            // A merged building shows its twin's geometry where it has none on the map.
            let is_twins = target.shape(shown).old.is_empty() || stored.srid.is_none();
            let owner = target
                .twin
                .filter(|_| is_twins)
                .map_or(Ok(target.clone()), |twin| Target::find(twin, None))?;
            let new = read_geometry(ewkb, &owner.lock()?)?;
            reshape(&owner, shown, GeometryChange { new, ..owner.shape(shown) })?;
        }
        Ok(target.id)
    })
}

#[pg_extern(sql = false)]
fn delete_feature(id: Option<i64>, feature_type: Option<&str>) -> i64 {
    raising(|| {
        let target = Target::find(required("id", id)?, feature_type)?;
        target.twin.map_or(Ok(()), |twin| Target::find(twin, None)?.delete())?;
        target.delete().map(|()| target.id)
    })
}

/// An SQL NULL as the value removes the property; JSON's null leaves it without a value.
#[pg_extern(sql = false)]
fn set_property(
    object_id: Option<i64>,
    set_name: Option<String>,
    name: Option<String>,
    value: Option<JsonB>,
    unit: Option<String>,
) {
    raising(|| {
        let value = value.map(|JsonB(value)| property_value(&value, unit));
        let target = Target::find(required("object_id", object_id)?, None)?;
        change(
            &target,
            &target.lock()?,
            vec![Change::Property { set_name, name: required("name", name)?, value }],
        )
    });
}

pub fn property_value(value: &Json, unit: Option<String>) -> PropertyValue {
    match value {
        Json::Bool(yes) => PropertyValue::Boolean(*yes),
        Json::String(text) => PropertyValue::Text(text.clone()),
        _ => value
            .as_f64()
            .map_or(PropertyValue::Empty, |number| PropertyValue::Number(number, unit)),
    }
}

/// `stored` is what locking the target gave.
pub fn update(target: &Target, stored: &StoredModel, values: &Values) -> Result<()> {
    let mut changes = read_changes(target.model_id, values)?;
    for change in &mut changes {
        if let Change::Property { set_name, name, value } = change {
            let query = "SELECT unit, false FROM bigi_s._property WHERE object_id = $1 AND set_name IS NOT DISTINCT FROM $2 AND name = $3
                UNION ALL SELECT NULL, true FROM bigi_s._object WHERE id = $1 AND extra ? coalesce($2, $3)";
            let known = spi::rows(
                query,
                &[target.id.into(), set_name.clone().into(), name.clone().into()],
                |row| (row.get(1), row.value(2)),
            );
            match (known.into_iter().next(), value) {
                (Some((_, true)), _) => {
                    let name = set_name.as_ref().unwrap_or(name);
                    return Err(Error::unsupported(format!(
                        "\"{name}\" is not a generic attribute, so it cannot be changed here"
                    )));
                }
                (Some((old_unit, _)), Some(PropertyValue::Number(_, unit))) => *unit = old_unit,
                _ => {}
            }
        }
    }
    change(target, stored, changes)
}

pub fn read_changes(model_id: i32, values: &Values) -> Result<Vec<Change>> {
    let mut changes = Vec::new();
    for (column, value) in values {
        match (column.as_str(), LABELS.iter().find(|label| *label == column)) {
            (_, Some(label)) => {
                changes.push(Change::Label(label, value.as_str().map(str::to_owned)))
            }
            ("attributes", _) => changes.extend(property_changes(value)?),
            ("parent_id", _) => changes.push(Change::Parent(
                parent_in(model_id, required("parent_id", value.as_i64())?)?.key,
            )),
            ("id" | "model_id" | "gml_id" | "feature_type" | "lod" | "geom", _) => {
                let verb = if column == "geom" { "removed" } else { "changed" };
                return Err(Error::unsupported(format!("a feature's {column} cannot be {verb}"))
                    .hint("Insert a new feature, and delete this one."));
            }
            _ => changes.push(Change::Field(column.clone(), value.clone())),
        }
    }
    Ok(changes)
}

/// The feature with that id, or its twin, in this model.
pub fn parent_in(model_id: i32, id: i64) -> Result<Target> {
    let parent = Target::find(id, None)?;
    match parent.twin {
        _ if parent.is_derived => Err(Error::argument(format!(
            "feature {id} is derived from an IFC body, and can hold nothing"
        ))),
        _ if parent.model_id == model_id => Ok(parent),
        Some(twin) => parent_in(model_id, twin),
        None => Err(Error::argument(format!("parent_id {id} is in another model"))),
    }
}

/// Applies changes that do not touch geometry, and records them.
pub fn change(target: &Target, stored: &StoredModel, changes: Vec<Change>) -> Result<()> {
    if changes.is_empty() {
        return Ok(());
    }
    let (old, new): (Values, Values) = changes
        .iter()
        .filter_map(|change| describe(target, change))
        .map(|(name, old, new)| ((name.clone(), old), (name, new)))
        .unzip();
    annotate(target, &changes);
    apply_all(stored, &[(target.clone(), changes)])?;
    log::Entry {
        model_id: stored.id,
        action: "update",
        key: target.key,
        old_values: Some(old.into()),
        new_values: Some(new.into()),
        class: None,
    }
    .write();
    Ok(())
}

pub fn reshape(target: &Target, shown: &str, change: GeometryChange) -> Result<()> {
    let stored = target.lock()?;
    let extent = |polygons| {
        bigi_geometry::Bounds::of(bigi_geometry::vertices(polygons)).map(
            |bounds| json!({"geom": [bounds.min.coords.as_slice(), bounds.max.coords.as_slice()]}),
        )
    };
    let entry = log::Entry {
        model_id: stored.id,
        action: "update",
        key: target.key,
        old_values: extent(&change.old),
        new_values: extent(&change.new),
        class: None,
    };
    apply_all(&stored, &[(target.clone(), vec![Change::Geometry(change.clone())])])?;
    // The outline of a moved building also shows the edits that its shell was waiting with.
    if !(target.is_ifc_building()
        && bigi_geometry::rigid_motion(&change.old, &change.new).is_some())
    {
        target.check_shape(shown, &change.new)?;
    }
    entry.write();
    Ok(())
}

fn value_and_unit(value: &PropertyValue) -> (Json, Option<&str>) {
    match value {
        PropertyValue::Empty => (Json::Null, None),
        PropertyValue::Text(text) => (text.as_str().into(), None),
        PropertyValue::Boolean(yes) => ((*yes).into(), None),
        PropertyValue::Number(number, unit) => ((*number).into(), unit.as_deref()),
    }
}

/// What the log calls the change, with the old and the new value.
fn describe(target: &Target, change: &Change) -> Option<(String, Json, Json)> {
    let (path, new): (Vec<&str>, Json) = match change {
        Change::Label(label, value) => (vec![label], value.as_deref().into()),
        Change::Field(field, value) => (vec!["fields", field], value.clone()),
        Change::Property { set_name, name, value } => {
            let path = ["attributes"].into_iter().chain(set_name.as_deref()).chain([name.as_str()]);
            (path.collect(), value.as_ref().map(|value| value_and_unit(value).0).into())
        }
        Change::Parent(key) => {
            let query = "SELECT id FROM bigi_s._object WHERE model_id = $1 AND source_key = $2 AND slot = 0";
            (
                vec!["parent_id"],
                spi::first::<i64>(query, &[target.model_id.into(), (*key).into()]).into(),
            )
        }
        Change::Geometry(_) => return None,
    };
    let query = "SELECT jsonb_build_object('name', name, 'description', description, 'fields', fields, 'parent_id', city_parent_id,
        'attributes', CASE WHEN $2[1] = 'attributes' THEN bigi_s._attributes(id, NULL) END) #> $2 FROM bigi_s._object WHERE id = $1";
    let old = spi::first::<JsonB>(query, &[target.id.into(), path.clone().into()]).map(|old| old.0);
    Some((path[usize::from(path.len() > 1)..].join("."), old.into(), new))
}

/// Remembers columns and properties for the model's next revision.
pub fn annotate(target: &Target, changes: &[Change]) {
    for change in changes {
        let (is_field, set_name, name, value) = match change {
            Change::Field(field, value) => {
                (true, None, field, Some((value.clone(), None)).filter(|_| !value.is_null()))
            }
            Change::Property { set_name, name, value } => {
                (false, set_name.as_deref(), name, value.as_ref().map(value_and_unit))
            }
            _ => continue,
        };
        let (value, unit) = value.map_or((None, None), |(value, unit)| (Some(JsonB(value)), unit));
        let statement = "WITH forgotten AS (
                DELETE FROM bigi_s._annotation WHERE object_id = $1 AND model_id = $2 AND (is_field, set_name, name) IS NOT DISTINCT FROM ($3, $4, $5))
            INSERT INTO bigi_s._annotation SELECT $1, $2, $3, $4, $5, $6, $7 WHERE $6 IS NOT NULL";
        spi::run(
            statement,
            &[
                target.id.into(),
                target.model_id.into(),
                is_field.into(),
                set_name.into(),
                name.as_str().into(),
                value.into(),
                unit.into(),
            ],
        );
    }
}
