//! Follows an edit: derives again, meshes only what has changed, and writes only what differs.

use bigi_convert::{
    Key, Object,
    ifc::{LocalDraft, LocalEdit},
};
use bigi_ifc::{Instance, InstanceId, Model, excerpt::Focus};
use bigi_report::Result;
use serde::{Deserialize, Serialize};

use super::{
    city::{self, Convert},
    ifc::{self, Attempt, Derived},
};
use crate::{
    engine::Engine,
    model::StoredModel,
    read,
    retry::{conflict, retrying},
    store::{EditNote, Lock},
    write::{self, Difference},
};

/// An IFC model as an edit has left it.
pub struct EditedSource {
    pub model: Model,
    /// The model's revision when these instances were read.
    pub revision: i64,
    /// The instances that the edit has written, in order.
    pub touched: Vec<InstanceId>,
    /// None if it is the whole model.
    pub focus: Option<Focus>,
}

/// When the shells of IFC buildings follow an edit.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum ShellTiming {
    Now,
    #[default]
    AtCommit,
}

#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// The city members that changed; none for the whole model.
    pub members: Option<&'a [i64]>,
    /// The id that a new object is to get.
    pub new_id: Option<(Key, i64)>,
    pub shells: ShellTiming,
    /// Spares reading the model again.
    pub source: Option<&'a EditedSource>,
}

pub fn refresh(
    engine: Engine,
    model_id: i32,
    members: Option<Vec<i64>>,
    shells: ShellTiming,
) -> Result<()> {
    let is_ifc = StoredModel::read(engine, model_id)?.is_ifc();
    let members = members.as_deref().filter(|_| !is_ifc);
    after_edit(engine, model_id, Scope { members, shells, ..Scope::default() })
}

pub fn after_edit(engine: Engine, model_id: i32, scope: Scope) -> Result<()> {
    retrying(|| {
        let stored = StoredModel::read(engine, model_id)?;
        let revision = stored.revision();
        let source = scope.source.filter(|source| source.revision == revision);
        if !stored.is_ifc() {
            refresh_city(&stored, revision, scope)?;
        } else if !source.map_or(Ok(false), |source| refresh_excerpt(&stored, source))? {
            if engine.is_in_backend() {
                // The source is written, so it is too late for the whole job to start over.
                engine.store.refresh_in_worker(model_id);
                return Ok(());
            }
            let source = source.filter(|source| source.focus.is_none());
            refresh_ifc(&stored, revision, Scope { source, ..scope })?;
        }
        let members = scope.members.map(<[_]>::to_vec);
        engine.store.note_edit(model_id, EditNote::Derived { revision, members });
        Ok(())
    })
}

/// The objects and the source were read one after the other, so they only match if nobody committed in between.
fn check_unchanged(stored: &StoredModel, revision: i64) -> Result<()> {
    if stored.revision() == revision { Ok(()) } else { Err(conflict()) }
}

/// False if that is not enough, and nothing was written.
fn refresh_excerpt(stored: &StoredModel, source: &EditedSource) -> Result<bool> {
    let EditedSource { model, focus: Some(focus), .. } = source else { return Ok(false) };
    let keys = model.all("IfcObjectDefinition").into_iter().map(Instance::id).collect();
    let mut difference =
        Difference::read_some(stored, keys, focus.objects.iter().copied().collect());
    let sorted = model.sorted();
    let mut edit = LocalEdit::new(&sorted, focus, &difference.known);
    if focus.with_bodies && !ifc::with_tools(stored, 1, |tools| edit.mesh(tools.meshing))? {
        return Ok(false);
    }
    let Some(LocalDraft { mut objects, findings, has_stale_shells }) = edit.finish(stored) else {
        return Ok(false);
    };
    check_unchanged(stored, source.revision)?;
    let placement = stored.placement();
    placement.apply(objects.iter_mut().flat_map(Object::vertices_mut), &stored.geodesy())?;
    difference.restore_labels(&mut objects, &source.touched);
    difference.compare(objects);
    difference.keep_the_rest();
    difference.write(placement.srid, None)?;
    if has_stale_shells {
        stored.store().note_edit(stored.id, EditNote::StaleShells);
    }
    if focus.with_bodies {
        let is_meshed = |product| {
            focus.objects.contains(&product) && !difference.kept_bodies.contains(&product)
        };
        write::update_findings(stored.store(), stored.id, &findings, |owner| {
            owner.is_some_and(is_meshed)
        });
    }
    Ok(true)
}

fn refresh_ifc(stored: &StoredModel, revision: i64, scope: Scope) -> Result<()> {
    let mut difference = Difference::read(stored, None);
    let model = match scope.source {
        Some(source) => &source.model,
        None => &read::instances(stored),
    };
    check_unchanged(stored, revision)?;
    difference.known.puts_off_shells = scope.shells == ShellTiming::AtCommit;
    difference.known.concessions = ifc::concessions(stored);
    let mut derived = ifc::place(stored, model, ifc::draft(stored, model, &difference.known)?)?;
    let has_moved = !stored.is_placed_as(&derived.placement);
    if has_moved {
        stored.store().lock_model(stored.id, Lock::Exclusive);
        check_unchanged(stored, revision)?;
        let attempt = Attempt::Repeat(std::mem::take(&mut difference.known.concessions));
        derived = ifc::place(stored, model, ifc::draft_anew(stored, model, attempt)?)?;
    }
    let Derived { mut objects, placement, findings } = derived;
    if let Some(source) = scope.source {
        difference.restore_labels(&mut objects, &source.touched);
    }
    difference.compare(objects);
    difference.write(placement.srid, scope.new_id)?;
    if has_moved {
        stored.save_placement(&placement);
    }
    write::update_findings(stored.store(), stored.id, &findings, |owner| {
        owner.is_none_or(|product| !difference.kept_bodies.contains(&product))
    });
    Ok(())
}

fn refresh_city(stored: &StoredModel, revision: i64, scope: Scope) -> Result<()> {
    let mut difference = Difference::read(stored, scope.members);
    let geodesy = stored.geodesy();
    let mut converter = city::converter(stored, &geodesy)?;
    let first_pass = |convert: Convert| {
        read::members(stored, scope.members).try_for_each(|member| convert(&member?))
    };
    city::convert_all(stored, &mut converter, first_pass, |objects, _| {
        difference.compare(objects)
    })?;
    check_unchanged(stored, revision)?;
    difference.write(stored.srid.unwrap_or(0), scope.new_id)?;
    stored.store().anchor(stored.id);
    let (_, mut findings) = converter.finish();
    city::report_missing_children(stored, scope.members, &mut findings);
    write::update_findings(stored.store(), stored.id, &findings, |owner| {
        owner.is_some_and(|member| scope.members.is_none_or(|members| members.contains(&member)))
    });
    Ok(())
}
