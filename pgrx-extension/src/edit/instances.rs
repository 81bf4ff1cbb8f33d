//! `ifc.insert*`, `ifc.update*` and `ifc.delete*`.

use bigi_ifc::{
    InstanceId,
    editor::{unknown_class, values},
    json::to_json,
    referrers::Packer,
    schema::{Class, Schema},
    step::Value,
};
use bigi_report::{Error, ErrorKind, Result};
use pgrx::{JsonB, pg_extern};
use serde_json::Value as Json;

use super::{Values, as_values, computed, log, sources};
use crate::{
    derive::{self, Scope, Source},
    errors::{raising, required},
    store::{self, Lock, StoredModel, spi},
};

/// Nothing else depends on these attributes of an object, so they are written straight to its row.
pub const LABELS: [&str; 2] = ["name", "description"];
/// No other object depends on these.
const OWN_ATTRIBUTES: [&str; 5] =
    ["name", "description", "longname", "tag", "elevationwithflooring"];

#[pg_extern(sql = false)]
fn insert_instance(
    model_id: Option<i32>,
    step_id: Option<i64>,
    entity: &str,
    given: JsonB,
    later: bool,
) -> i64 {
    raising(|| {
        let stored = StoredModel::lock(required("model_id", model_id)?, Lock::Shared)?;
        let mut given = as_values(given);
        let class = new_class(&stored, entity, given.remove("ifc_class"))?;
        if class.schema == Schema::Ifc2x3
            && class.is_a("IfcRoot")
            && !given.contains_key("ownerhistory")
        {
            let query =
                "SELECT min(step_id) FROM bigi_s._instance WHERE model_id = $1 AND class_id = $2";
            let owner: Option<i64> = spi::first(
                query,
                &[
                    stored.id.into(),
                    Schema::Ifc2x3.class("IFCOWNERHISTORY").map(|class| class.id).into(),
                ],
            );
            given.insert("ownerhistory".to_owned(), owner.into());
        }
        let text = values::create(class, &given, &|id| lock_class(stored.id, id))?;
        check_global_id(&stored, &given, None)?;
        let is_free = |id: &InstanceId| lock_class(stored.id, *id).is_none();
        let step_id = match step_id {
            Some(id) if id <= 0 => return Err(Error::argument("step_id must be positive")),
            Some(id) if !is_free(&id) => {
                return Err(Error::new(
                    ErrorKind::Duplicate,
                    format!("model {} already has an instance #{id}", stored.id),
                ));
            }
            Some(id) => id,
            None => std::iter::repeat_with(|| stored.next_key())
                .take_while(|id| *id < i64::MAX)
                .find(is_free)
                .ok_or_else(|| Error::limit("no step_id is left"))?,
        };
        store::write_instances(stored.id, [(step_id, (class.id, text.as_str()))].into_iter());
        index_references(&stored, step_id, (class.id, &text), "");
        // Anything else has no effect until something refers to it.
        if ["IfcRoot", "IfcRepresentationContext", "IfcCoordinateOperation", "IfcWellKnownText"]
            .iter()
            .any(|name| class.is_a(name))
        {
            follow(&stored, later)?;
        } else {
            derive::note_edit(stored.id, false);
        }
        entry(&stored, "insert", step_id, class, None, Some(given.into())).write();
        Ok(step_id)
    })
}

#[pg_extern(sql = false)]
fn update_instance(
    model_id: Option<i32>,
    step_id: Option<i64>,
    entity: &str,
    changes: JsonB,
    later: bool,
) -> i64 {
    raising(|| {
        let stored = StoredModel::lock(required("model_id", model_id)?, Lock::Shared)?;
        let (step_id, changes) = (required("step_id", step_id)?, as_values(changes));
        if stored.is_ifc() {
            update(&stored, step_id, entity, &changes, later)
        } else {
            computed::update(&stored, step_id, entity, &changes)
        }?;
        Ok(step_id)
    })
}

#[pg_extern(sql = false)]
fn delete_instance(model_id: Option<i32>, step_id: Option<i64>, entity: &str, later: bool) -> i64 {
    raising(|| {
        let (stored, step_id) = (
            StoredModel::lock(required("model_id", model_id)?, Lock::Shared)?,
            required("step_id", step_id)?,
        );
        if !stored.is_ifc() {
            return computed::delete(&stored, step_id, entity).map(|()| step_id);
        }
        let (class, text) = lock_instance(&stored, step_id, entity)?;
        let names = class.attributes.iter().map(|attribute| attribute.name.to_ascii_lowercase());
        entry(&stored, "delete", step_id, class, Some(values_of(class, &text, names)), None)
            .write();
        sources::edit_ifc(&stored, |editor| editor.delete(step_id))?;
        follow(&stored, later)?;
        Ok(step_id)
    })
}

pub fn update(
    stored: &StoredModel,
    step_id: InstanceId,
    entity: &str,
    changes: &Values,
    later: bool,
) -> Result<()> {
    let (class, text) = lock_instance(stored, step_id, entity)?;
    let changed = values::apply(class, &text, changes, &|id| lock_class(stored.id, id))?;
    if changed == text {
        return Ok(());
    }
    check_global_id(stored, changes, Some(step_id))?;
    sources::update_instance(stored.id, step_id, &changed);
    index_references(stored, step_id, (class.id, &changed), &text);
    let is_object = class.is_a("IfcObject") || class.is_a("IfcContext");
    let is_among =
        |names: &[&str]| is_object && changes.keys().all(|key| names.contains(&key.as_str()));
    if !(is_among(&LABELS) && relabel(stored.id, step_id, changes)) {
        if is_among(&OWN_ATTRIBUTES) && !later {
            follow_object(stored, step_id)?;
        } else {
            follow(stored, later)?;
        }
    }
    entry(
        stored,
        "update",
        step_id,
        class,
        Some(values_of(class, &text, changes.keys().cloned())),
        Some(changes.clone().into()),
    )
    .write();
    Ok(())
}

/// False if the object's row is not there, as when another transaction has just written it anew.
fn relabel(model_id: i32, step_id: InstanceId, changes: &Values) -> bool {
    let update = "UPDATE bigi_s._object
        SET name = CASE WHEN $3 ? 'name' THEN $3 ->> 'name' ELSE name END,
            description = CASE WHEN $3 ? 'description' THEN $3 ->> 'description' ELSE description END
        WHERE model_id = $1 AND source_key = $2 AND slot = 0 RETURNING id";
    spi::first::<i64>(
        update,
        &[model_id.into(), step_id.into(), JsonB(changes.clone().into()).into()],
    )
    .is_some()
}

fn index_references(stored: &StoredModel, step_id: InstanceId, new: (i16, &str), old_text: &str) {
    let mut packer = Packer::default();
    packer.add(step_id, new, old_text);
    store::write_referrers(stored.id, packer);
}

fn follow_object(stored: &StoredModel, step_id: InstanceId) -> Result<()> {
    let (revision, touched) = (stored.revision(), vec![step_id]);
    let source = store::read_excerpt(stored, step_id, false).map(|(model, _, focus)| Source {
        model,
        revision,
        touched,
        focus: Some(focus),
    });
    derive::after_edit(stored.id, Scope { source: source.as_ref(), ..Scope::default() })
}

fn follow(stored: &StoredModel, later: bool) -> Result<()> {
    if later {
        derive::note_edit(stored.id, true);
        return Ok(());
    }
    derive::after_edit(stored.id, Scope::default())
}

fn new_class(stored: &StoredModel, entity: &str, subtype: Option<Json>) -> Result<&'static Class> {
    let Some(schema) = Schema::nearest(&stored.schema_version).filter(|_| stored.is_ifc()) else {
        return Err(Error::unsupported(
            "the IFC instances of a city model are computed, so none can be inserted",
        )
        .hint("Insert a feature in the citygml schema, or a row in bigi_s.property."));
    };
    let name = subtype.as_ref().and_then(Json::as_str).unwrap_or(entity);
    let class = schema
        .class(&name.to_ascii_uppercase())
        .ok_or_else(|| Error::argument(format!("{} has no class {name}", schema.name())))?;
    if !class.is_a(entity) {
        return Err(Error::argument(format!("an {} is no {entity}", class.name)));
    } else if class.is_abstract {
        return Err(Error::argument(format!("{} is abstract in {}", class.name, schema.name()))
            .hint("Insert one of its subtypes."));
    }
    Ok(class)
}

fn lock_instance(
    stored: &StoredModel,
    step_id: InstanceId,
    entity: &str,
) -> Result<(&'static Class, String)> {
    let query = "SELECT class_id, attributes FROM bigi_s._instance WHERE model_id = $1 AND step_id = $2 FOR NO KEY UPDATE";
    match spi::rows(query, &[stored.id.into(), step_id.into()], |row| {
        (Class::with_id(row.value(1)), row.value(2))
    })
    .pop()
    {
        Some((Some(class), text)) if class.is_a(entity) => Ok((class, text)),
        Some((None, _)) => Err(unknown_class(step_id)),
        _ => Err(no_instance(stored, step_id, entity)),
    }
}

pub fn no_instance(stored: &StoredModel, step_id: InstanceId, entity: &str) -> Error {
    Error::new(ErrorKind::NotFound, format!("model {} has no {entity} #{step_id}", stored.id))
}

/// Whether an instance exists, and its class. The lock keeps it from being deleted while we come to refer to it.
fn lock_class(model_id: i32, id: InstanceId) -> Option<Option<&'static Class>> {
    let query =
        "SELECT class_id FROM bigi_s._instance WHERE model_id = $1 AND step_id = $2 FOR KEY SHARE";
    spi::first(query, &[model_id.into(), id.into()]).map(Class::with_id)
}

fn check_global_id(stored: &StoredModel, values: &Values, own: Option<InstanceId>) -> Result<()> {
    let Some(global_id) = values.get("globalid").and_then(Json::as_str) else { return Ok(()) };
    let query = "SELECT step_id FROM bigi_s._instance
        WHERE rooted AND bigi_s._read_text(class_id, attributes, 'GlobalId') = $2 AND model_id + 0 = $1 AND step_id IS DISTINCT FROM $3";
    match spi::first::<i64>(query, &[stored.id.into(), global_id.into(), own.into()]) {
        Some(other) => Err(Error::new(
            ErrorKind::Duplicate,
            format!("#{other} already has the GlobalId {global_id}"),
        )
        .hint("Leave it out to have one made.")),
        None => Ok(()),
    }
}

fn values_of(class: &Class, text: &str, names: impl Iterator<Item = String>) -> Json {
    let value = |name: String| {
        let position = class.position(&name)?;
        Some((
            name,
            to_json(
                class.schema,
                class.attributes[position].declared_type,
                Value::split(text).nth(position)?,
            ),
        ))
    };
    names.filter_map(value).collect()
}

fn entry(
    stored: &StoredModel,
    action: &'static str,
    key: InstanceId,
    class: &Class,
    old_values: Option<Json>,
    new_values: Option<Json>,
) -> log::Entry<'static> {
    log::Entry { model_id: stored.id, action, key, class: Some(class.name), old_values, new_values }
}
