//! Reads and writes the construction schedule.

use bigi_convert::schedule_file::{self, Entry};
use bigi_ifc::{
    InstanceId,
    editor::{Assignment, ScheduleChange, Work},
    schedule::{self, Action, time},
};
use bigi_report::{Error, ErrorKind, Findings, Result, excerpt};
use pgrx::{JsonB, iter::TableIterator, name, pg_extern};
use serde_json::{Value as Json, json};

use crate::{
    derive::{self, Scope},
    edit::{Target, edit_ifc, log},
    errors::{raising, required},
    store::{self, Lock, StoredModel, spi},
};

#[pg_extern(sql = false)]
#[allow(clippy::type_complexity, reason = "pgrx reads the columns from this type")]
fn ifc_tasks(
    model_id: i32,
) -> TableIterator<
    'static,
    (
        name!(task_key, i64),
        name!(parent_key, Option<i64>),
        name!(identification, Option<String>),
        name!(schedule_name, Option<String>),
        name!(schedule_type, Option<String>),
        name!(times, Vec<Option<String>>),
        name!(action, &'static str),
        name!(object_key, Option<i64>),
    ),
> {
    let stored = raising(|| StoredModel::read(model_id));
    let has_tasks = !store::read_classes(&stored, &["IfcTask"]).is_empty();
    let model = store::read_classes(&stored, if has_tasks { &schedule::CLASSES } else { &[] });
    let mut rows = Vec::new();
    for (id, task) in schedule::tasks(&model) {
        let identification =
            task.instance.string("Identification").or_else(|| task.instance.string("TaskId"));
        let name = task.schedule.and_then(|schedule| schedule.string("Name"));
        let kind = ["PredefinedType", "WorkControlType"]
            .iter()
            .find_map(|name| task.schedule?.value(name).enumeration());
        let times = [task.start, task.finish, task.actual_start, task.actual_finish]
            .map(|moment| moment.map(time::text));
        let objects = task.objects.iter().map(|(object, action)| (Some(*object), *action));
        for (object, action) in
            objects.chain(task.objects.is_empty().then_some((None, task.action)))
        {
            rows.push((
                id,
                task.parent,
                identification.clone(),
                name.clone(),
                kind.map(str::to_owned),
                times.to_vec(),
                action.name(),
                object,
            ));
        }
    }
    TableIterator::new(rows)
}

#[pg_extern(sql = false)]
fn moment(text: &str, is_finish: bool) -> Option<String> {
    if is_finish { time::finish(text) } else { time::start(text) }.map(time::text)
}

#[pg_extern(sql = false)]
fn action(word: Option<&str>) -> &'static str {
    raising(|| Action::named(word.unwrap_or_default())).name()
}

/// `changes` holds pairs of old and new rows of `bigi_s.schedule`.
#[pg_extern(sql = false)]
fn change_ifc_schedule(model_id: i32, changes: JsonB) {
    raising(|| {
        let stored = StoredModel::lock(model_id, Lock::Shared)?;
        let rows = changes.0.as_array().map_or(&[][..], Vec::as_slice);
        let read = |pair: &Json| Ok((assignment(&pair[0])?, assignment(&pair[1])?));
        let changes: Vec<ScheduleChange> = rows.iter().map(read).collect::<Result<_>>()?;
        let now: String =
            spi::first("SELECT to_json(localtimestamp) #>> '{}'", &[]).unwrap_or_default();
        edit_ifc(&stored, |editor| {
            editor.change_schedule(&changes, time::start(&now).unwrap_or_default())
        })?;
        for ((old, new), pair) in changes.iter().zip(rows) {
            let action = if old.is_none() {
                "insert"
            } else if new.is_none() {
                "delete"
            } else {
                "update"
            };
            let key =
                new.iter().chain(old).find_map(|row| row.object.or(row.task)).unwrap_or_default();
            let [old_values, new_values] =
                [0, 1].map(|side| Some(pair[side].clone()).filter(Json::is_object));
            log::Entry { model_id, action, key, class: Some("IfcTask"), old_values, new_values }
                .write();
        }
        derive::after_edit(model_id, Scope::default())
    });
}

fn assignment(row: &Json) -> Result<Option<Assignment>> {
    let Some(action) = row["action"].as_str() else { return Ok(None) };
    let key = |column: &str| -> Result<Option<InstanceId>> {
        row[column].as_i64().map(|id| Ok(Target::find(id, None)?.key)).transpose()
    };
    let [start, finish] =
        ["start_time", "finish_time"].map(|column| time::start(row[column].as_str()?));
    let work = Work {
        name: row["task"].as_str().map(str::to_owned),
        action: Action::named(action)?,
        start,
        finish,
    };
    Ok(Some(Assignment { task: key("task_id")?, work, object: key("object_id")? }))
}

#[pg_extern(sql = false)]
fn load_schedule(model_id: Option<i32>, data: Option<&[u8]>, replace: Option<bool>) -> i32 {
    raising(|| {
        let stored = StoredModel::lock(required("model_id", model_id)?, Lock::Shared)?;
        let mut findings = Findings::default();
        let mut rows = Vec::new();
        for entry in schedule_file::read(required("data", data)?, &mut findings)? {
            let Work { name, action, start, finish } = &entry.work;
            for object in objects(stored.id, &entry)? {
                rows.push(json!({"model_id": stored.id, "object_id": object, "task": name, "action": action.name(), "start_time": start.map(time::text), "finish_time": finish.map(time::text)}));
            }
        }
        findings.iter().for_each(|finding| pgrx::notice!("{}", finding.message));
        if replace == Some(true) {
            spi::run("DELETE FROM bigi_s.schedule WHERE model_id = $1", &[stored.id.into()]);
        }
        let count = rows.len();
        spi::run(
            "INSERT INTO bigi_s.schedule SELECT * FROM jsonb_populate_recordset(NULL::bigi_s.schedule, $1)",
            &[JsonB(rows.into()).into()],
        );
        Ok(count as i32)
    })
}

fn objects(model_id: i32, entry: &Entry) -> Result<Vec<Option<i64>>> {
    let find = |text: &str| {
        spi::read("SELECT id FROM bigi_s._named($1, $2)", &[text.into(), model_id.into()], |row| {
            row.get(1)
        })
    };
    let whole = if entry.objects.is_empty() { vec![None] } else { find(&entry.objects) };
    let ids: Vec<_> =
        entry.objects.split([' ', ',', ';', '\n']).filter(|id| !id.is_empty()).collect();
    let listed: Vec<_> = ids.iter().filter(|_| whole.is_empty()).map(|id| find(id)).collect();
    let missing = match listed.iter().position(Vec::is_empty) {
        _ if !whole.is_empty() => return Ok(whole),
        Some(place) if listed.iter().any(|found| !found.is_empty()) => ids[place],
        None if !listed.is_empty() => return Ok(listed.concat()),
        _ => &entry.objects,
    };
    Err(Error::new(
        ErrorKind::NotFound,
        format!("the model has no object \"{}\"", excerpt(missing)),
    )
    .at_line(entry.line)
    .hint("Give a GlobalId, a gml:id or a name."))
}
