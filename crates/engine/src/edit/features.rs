//! `citygml.update*`, `citygml.delete*` and the writing of `bigi_s.property`.

use bigi_convert::edit::{Change, GeometryChange, PropertyValue, property_changes};
use bigi_report::{Error, Result};
use serde_bytes::Bytes;
use serde_json::{Value as Json, json};

use super::{
    instance_values::{self, Follow, LABELS},
    log::Entry,
    target::{Target, apply_all, read_geometry},
};
use crate::{
    engine::Engine,
    json::{self, Values},
    model::StoredModel,
    store::Annotation,
};

pub fn update_feature(
    engine: Engine,
    id: i64,
    feature_type: Option<&str>,
    shown: &str,
    changes: &str,
    ewkb: Option<&Bytes>,
) -> Result<i64> {
    if ewkb.is_some() {
        engine.require_worker()?;
    }
    let target = Target::find(engine, id, feature_type)?;
    let stored = lock_for_change(&target)?;
    let values = json::parse_values(changes)?;
    if stored.is_ifc() && ewkb.is_none() && values.keys().all(|key| LABELS.contains(&key.as_str()))
    {
        instance_values::update(&stored, target.key, "IfcRoot", &values, Follow::Now)?;
        return Ok(id);
    }
    update(&target, &stored, &values)?;
    if let Some(ewkb) = ewkb {
        // A merged building shows its twin's geometry where it has none on the map.
        let shows_twin = |_: &i64| stored.srid.is_none() || target.shape(shown).old.is_empty();
        let owner = match target.twin.filter(shows_twin) {
            Some(twin) => Target::find(engine, twin, None)?,
            None => target,
        };
        // The other changes may have altered what is known of the model.
        let stored = if owner.id == id && values.is_empty() { stored } else { owner.lock()? };
        let new = read_geometry(ewkb, &stored)?;
        reshape(&owner, &stored, shown, GeometryChange { new, ..owner.shape(shown) })?;
    }
    Ok(id)
}

pub fn delete_feature(engine: Engine, id: i64, feature_type: Option<&str>) -> Result<i64> {
    let target = Target::find(engine, id, feature_type)?;
    target.twin.map_or(Ok(()), |twin| Target::find(engine, twin, None)?.delete())?;
    target.delete().map(|()| id)
}

/// No value removes the property; JSON's null leaves it without a value.
pub fn set_property(
    engine: Engine,
    object_id: i64,
    set_name: Option<&str>,
    name: &str,
    value: Option<&str>,
    unit: Option<&str>,
) -> Result<()> {
    let value = value.map(json::parse).transpose()?;
    let value = value.map(|value| property_value(&value, unit.map(str::to_owned)));
    let target = Target::find(engine, object_id, None)?;
    let property =
        Change::Property { set_name: set_name.map(str::to_owned), name: name.to_owned(), value };
    change(&target, &lock_for_change(&target)?, vec![property])
}

/// Any change of a city feature converts its geometry again, which is no work for a backend.
fn lock_for_change<'a>(target: &Target<'a>) -> Result<StoredModel<'a>> {
    if target.member.is_some() {
        target.engine.require_worker()?;
    }
    target.lock()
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
    let mut changes = read_changes(stored, values)?;
    for change in &mut changes {
        if let Change::Property { set_name, name, value } = change {
            match (stored.store().property_facts(target.id, set_name.as_deref(), name), value) {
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

pub fn read_changes(stored: &StoredModel, values: &Values) -> Result<Vec<Change>> {
    let mut changes = Vec::new();
    for (column, value) in values {
        match (column.as_str(), LABELS.iter().find(|label| *label == column)) {
            (_, Some(label)) => {
                changes.push(Change::Label(label, value.as_str().map(str::to_owned)))
            }
            ("attributes", _) => changes.extend(property_changes(value)?),
            ("parent_id", _) => {
                let id =
                    value.as_i64().ok_or_else(|| Error::argument("parent_id must not be NULL"))?;
                changes.push(Change::Parent(parent_in(stored, id)?.key));
            }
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
pub fn parent_in<'a>(stored: &StoredModel<'a>, id: i64) -> Result<Target<'a>> {
    let parent = Target::find(stored.engine, id, None)?;
    match parent.twin {
        _ if parent.is_derived => Err(Error::argument(format!(
            "feature {id} is derived from an IFC body, and can hold nothing"
        ))),
        _ if parent.model_id == stored.id => Ok(parent),
        Some(twin) => parent_in(stored, twin),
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
    Entry {
        action: "update",
        key: target.key,
        old_values: Some(old.into()),
        new_values: Some(new.into()),
        class: None,
    }
    .write(stored);
    Ok(())
}

/// `stored` is what locking the target gave.
pub fn reshape(
    target: &Target,
    stored: &StoredModel,
    shown: &str,
    change: GeometryChange,
) -> Result<()> {
    let extent = |polygons| {
        bigi_geometry::Bounds::of(bigi_geometry::vertices(polygons)).map(
            |bounds| json!({"geom": [bounds.min.coords.as_slice(), bounds.max.coords.as_slice()]}),
        )
    };
    let entry = Entry {
        action: "update",
        key: target.key,
        old_values: extent(&change.old),
        new_values: extent(&change.new),
        class: None,
    };
    apply_all(stored, &[(target.clone(), vec![Change::Geometry(change.clone())])])?;
    // The outline of a moved building also shows the edits that its shell was waiting with.
    if !(target.is_ifc_building()
        && bigi_geometry::rigid_motion(&change.old, &change.new).is_some())
    {
        target.check_shape(shown, &change.new)?;
    }
    entry.write(stored);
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
            let parent = target.engine.store.object_with_key(target.model_id, *key);
            (vec!["parent_id"], parent.map(|(id, _)| id).into())
        }
        Change::Geometry(_) => return None,
    };
    let old = target.engine.store.current_value(target.id, path.clone());
    let old = old.and_then(|text| json::parse(&text).ok());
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
        let annotation = Annotation {
            object_id: target.id,
            is_field,
            set_name: set_name.map(str::to_owned),
            name: name.clone(),
            value: value.as_ref().map(|(value, _)| value.to_string()),
            unit: value.and_then(|(_, unit)| unit).map(str::to_owned),
        };
        target.engine.store.annotate(target.model_id, annotation);
    }
}
