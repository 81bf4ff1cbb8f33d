//! Follows an edit: derives again, meshes only what has changed, and writes only what differs.

use bigi_convert::{
    Key, Object,
    ifc::{Known, LocalDraft, LocalEdit},
};
use bigi_ifc::{Instance, InstanceId, Model, excerpt::Focus};
use bigi_report::Result;
use pgrx::pg_extern;

use super::{city_objects, ifc_objects, put_off_shells, report_missing_children};
use crate::{
    errors::{conflict, raising, retrying},
    geodesy::PostGis,
    store::{self, Difference, Lock, StoredModel, spi},
    workers,
};

/// An IFC model as an edit has left it.
pub struct Source {
    pub model: Model,
    /// That at which it was read.
    pub revision: i64,
    /// The instances that the edit has written, in order.
    pub touched: Vec<InstanceId>,
    /// None if it is the whole model.
    pub focus: Option<Focus>,
}

#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// The city members that changed; none for the whole model.
    pub members: Option<&'a [i64]>,
    /// The id that a new object is to get.
    pub new_id: Option<(Key, i64)>,
    /// Whether the shells of IFC buildings follow now, and not at commit.
    pub with_shells: bool,
    /// Spares reading the model again.
    pub source: Option<&'a Source>,
}

#[pg_extern(sql = false)]
fn refresh(model_id: i32, members: Option<Vec<i64>>, with_shells: bool) {
    raising(|| {
        let is_ifc = StoredModel::read(model_id)?.is_ifc();
        after_edit(
            model_id,
            Scope {
                members: members.as_deref().filter(|_| !is_ifc),
                with_shells,
                ..Scope::default()
            },
        )
    });
}

pub fn after_edit(model_id: i32, scope: Scope) -> Result<()> {
    retrying(|| {
        let stored = StoredModel::select(model_id, true)?;
        let revision = stored.revision();
        let source = scope.source.filter(|source| source.revision == revision);
        if !stored.is_ifc() {
            refresh_city(&stored, revision, scope)?;
        } else if !source.map_or(Ok(false), |source| refresh_excerpt(&stored, source))? {
            let source = source.filter(|source| source.focus.is_none());
            refresh_ifc(&stored, revision, Scope { source, ..scope })?;
        }
        spi::run(
            "SELECT bigi_s._note_edit($1, $2, $3, false)",
            &[model_id.into(), revision.into(), scope.members.map(<[_]>::to_vec).into()],
        );
        Ok(())
    })
}

/// For an IFC edit that is not followed now: because nothing depends on it, or until the statement ends.
pub fn note_edit(model_id: i32, is_stale: bool) {
    spi::run("SELECT bigi_s._note_edit($1, NULL, NULL, $2)", &[model_id.into(), is_stale.into()]);
}

/// The objects and the source were read one after the other, so they only match if nobody committed in between.
fn check_unchanged(stored: &StoredModel, revision: i64) -> Result<()> {
    if stored.revision() == revision { Ok(()) } else { Err(conflict()) }
}

/// False if that is not enough, and nothing was written.
fn refresh_excerpt(stored: &StoredModel, source: &Source) -> Result<bool> {
    let Source { model, focus: Some(focus), .. } = source else { return Ok(false) };
    let keys = model.all("IfcObjectDefinition").into_iter().map(Instance::id).collect();
    let mut difference =
        Difference::read_some(stored.id, keys, focus.objects.iter().copied().collect());
    let sorted = model.sorted();
    let mut edit = LocalEdit::new(&sorted, focus, &difference.known);
    if focus.with_bodies && !workers::run(1, |cancel| edit.mesh(cancel), || ())? {
        return Ok(false);
    }
    let Some(LocalDraft { mut objects, findings, has_stale_shells }) = edit.finish(stored) else {
        return Ok(false);
    };
    check_unchanged(stored, source.revision)?;
    let placement = stored.placement();
    placement
        .apply(objects.iter_mut().flat_map(Object::vertices_mut), &PostGis::for_model(stored.id))?;
    difference.restore_labels(&mut objects, &source.touched);
    difference.compare(objects);
    difference.keep_the_rest();
    difference.write(placement.srid, None)?;
    if has_stale_shells {
        put_off_shells(stored.id);
    }
    if focus.with_bodies {
        let is_meshed = |product| {
            focus.objects.contains(&product) && !difference.kept_bodies.contains(&product)
        };
        store::update_findings(stored.id, &findings, |owner| owner.is_some_and(is_meshed));
    }
    Ok(true)
}

fn refresh_ifc(stored: &StoredModel, revision: i64, scope: Scope) -> Result<()> {
    let mut difference = Difference::read(stored.id, None);
    let model = match scope.source {
        Some(source) => &source.model,
        None => &store::read_instances(stored),
    };
    check_unchanged(stored, revision)?;
    difference.known.puts_off_shells = !scope.with_shells;
    let (mut objects, mut placement, mut findings) =
        ifc_objects(stored, model, &difference.known, || ())?;
    let has_moved = !stored.is_placed_as(&placement);
    if has_moved {
        StoredModel::lock(stored.id, Lock::Exclusive)?;
        check_unchanged(stored, revision)?;
        (objects, placement, findings) = ifc_objects(stored, model, &Known::default(), || ())?;
    }
    if let Some(source) = scope.source {
        difference.restore_labels(&mut objects, &source.touched);
    }
    difference.compare(objects);
    difference.write(placement.srid, scope.new_id)?;
    if has_moved {
        stored.save_placement(&placement);
    }
    store::update_findings(stored.id, &findings, |owner| {
        owner.is_none_or(|product| !difference.kept_bodies.contains(&product))
    });
    Ok(())
}

fn refresh_city(stored: &StoredModel, revision: i64, scope: Scope) -> Result<()> {
    let mut difference = Difference::read(stored.id, scope.members);
    let geodesy = PostGis::for_model(stored.id);
    let first_pass = |convert: super::Convert| {
        store::read_members(stored.id, scope.members).try_for_each(|member| convert(&member?))
    };
    let converter =
        city_objects(stored, &geodesy, first_pass, |objects, _| difference.compare(objects))?;
    check_unchanged(stored, revision)?;
    difference.write(stored.srid.unwrap_or(0), scope.new_id)?;
    spi::run("SELECT bigi_s._anchor($1)", &[stored.id.into()]);
    let (_, mut findings) = converter.finish();
    report_missing_children(stored.id, scope.members, &mut findings);
    store::update_findings(stored.id, &findings, |owner| {
        owner.is_some_and(|member| scope.members.is_none_or(|members| members.contains(&member)))
    });
    Ok(())
}
