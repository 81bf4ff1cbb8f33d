//! Updates through either schema. Each changes the source, then what is derived from it.

use bigi_citygml::catalog::FeatureType;
use bigi_ifc::{InstanceId, schema::Class};
use bigi_report::{Error, ErrorKind, Result};
use pgrx::{JsonB, pg_extern};
use serde_json::{Map, Value as Json};

use crate::{
    derive,
    errors::{raising, required},
    store::{Lock, StoredModel, spi},
};

type Changes = Map<String, Json>;

/// Nothing else depends on these attributes of an object, so they are written straight to its row.
const LABELS: [&str; 2] = ["name", "description"];

#[pg_extern(sql = false)]
fn update_instance(
    model_id: Option<i32>,
    step_id: Option<i64>,
    entity: &str,
    changes: JsonB,
) -> i64 {
    raising(|| {
        let step_id = required("step_id", step_id)?;
        change_instance(
            required("model_id", model_id)?,
            step_id,
            Some(entity),
            &as_changes(changes),
        )?;
        Ok(step_id)
    })
}

#[pg_extern(sql = false)]
fn update_feature(id: Option<i64>, feature_type: Option<&str>, changes: JsonB) -> i64 {
    raising(|| {
        let (id, changes) = (required("id", id)?, as_changes(changes));
        if let Some(other) = changes.keys().find(|key| !LABELS.contains(&key.as_str())) {
            return Err(Error::unsupported(format!(
                "changing \"{other}\" through the citygml schema is not supported"
            ))
            .hint("Only name and description can be changed here."));
        }
        let query = "SELECT model_id, source_key, slot FROM bigi_s._object WHERE id = $1 AND feature_type = coalesce($2, feature_type)";
        let found = spi::rows(query, &[id.into(), feature_type.into()], |row| {
            (row.value(1), row.value(2), row.value::<i32>(3))
        })
        .pop();
        let (model_id, key, slot) = found.ok_or_else(|| {
            let view = feature_type
                .and_then(FeatureType::named)
                .map_or("city_object", |kind| kind.views[0]);
            Error::new(ErrorKind::NotFound, format!("citygml.{view} has no row with id {id}"))
        })?;
        if slot != 0 {
            return Err(Error::unsupported(format!(
                "feature {id} is derived from an IFC body, which has no place for its name"
            ))
            .hint("Change its parent instead."));
        }
        if StoredModel::lock(model_id, Lock::Shared)?.is_ifc {
            change_instance(model_id, key, None, &changes)?;
        } else {
            change_fragment(model_id, key, &changes)?;
        }
        Ok(id)
    })
}

fn as_changes(changes: JsonB) -> Changes {
    if let Json::Object(changes) = changes.0 { changes } else { Changes::new() }
}

fn change_instance(
    model_id: i32,
    step_id: InstanceId,
    entity: Option<&str>,
    changes: &Changes,
) -> Result<()> {
    let class_of = |id: InstanceId| {
        let query = "SELECT class_id FROM bigi_s._instance WHERE model_id = $1 AND step_id = $2";
        spi::first(query, &[model_id.into(), id.into()]).map(Class::with_id)
    };
    let is_object = class_of(step_id)
        .flatten()
        .is_some_and(|class| class.is_a("IfcObject") || class.is_a("IfcContext"));
    let is_relabelling = is_object && changes.keys().all(|key| LABELS.contains(&key.as_str()));
    let stored =
        StoredModel::lock(model_id, if is_relabelling { Lock::Shared } else { Lock::Exclusive })?;

    let query = "SELECT class_id, attributes FROM bigi_s._instance WHERE model_id = $1 AND step_id = $2 FOR UPDATE";
    let found = spi::rows(query, &[model_id.into(), step_id.into()], |row| {
        (Class::with_id(row.value(1)), row.value::<String>(2))
    })
    .pop();
    let (class, text) = match found {
        Some((Some(class), text)) if entity.is_none_or(|entity| class.is_a(entity)) => {
            (class, text)
        }
        Some((None, _)) => {
            return Err(Error::unsupported(format!(
                "#{step_id} is of a class in no known schema, so it cannot be changed"
            )));
        }
        _ => {
            let entity = entity.unwrap_or("instance");
            return Err(Error::new(
                ErrorKind::NotFound,
                format!("model {model_id} has no {entity} #{step_id}"),
            ));
        }
    };
    let changed = bigi_ifc::edit::apply(class, &text, changes, &class_of)?;
    if changed == text {
        return Ok(());
    }
    let update = "UPDATE bigi_s._instance SET attributes = $3 WHERE model_id = $1 AND step_id = $2";
    spi::run(update, &[model_id.into(), step_id.into(), changed.into()]);
    if !is_relabelling {
        return derive::again(&stored);
    }
    changes.iter().for_each(|(label, value)| relabel(model_id, step_id, label, value.as_str()));
    Ok(())
}

fn change_fragment(model_id: i32, key: i64, changes: &Changes) -> Result<()> {
    let query = "SELECT content, key = member_key FROM bigi_s._feature WHERE model_id = $1 AND key = $2 FOR UPDATE";
    let found = spi::rows(query, &[model_id.into(), key.into()], |row| {
        (row.value::<String>(1), row.value(2))
    })
    .pop();
    let (mut content, is_member) = found
        .ok_or_else(|| Error::new(ErrorKind::NotFound, "the feature has just been removed"))?;
    for (label, value) in changes {
        content = bigi_citygml::edit::set_label(&content, is_member, label, value.as_str())?;
        relabel(model_id, key, label, value.as_str().map(str::trim));
    }
    spi::run(
        "UPDATE bigi_s._feature SET content = $3 WHERE model_id = $1 AND key = $2",
        &[model_id.into(), key.into(), content.into()],
    );
    Ok(())
}

/// `label` is one of [`LABELS`].
fn relabel(model_id: i32, key: i64, label: &str, value: Option<&str>) {
    let update = format!(
        "UPDATE bigi_s._object SET {label} = $3 WHERE model_id = $1 AND source_key = $2 AND slot = 0"
    );
    spi::run(&update, &[model_id.into(), key.into(), value.into()]);
}
