//! Follows an edit: derives again, meshes only what has changed, and writes only what differs.

use bigi_convert::{Key, ifc::Known};
use bigi_report::Result;
use pgrx::pg_extern;

use super::{city_objects, ifc_objects, report_missing_children};
use crate::{
    errors::{conflict, raising, retrying},
    geodesy::PostGis,
    store::{self, Difference, Lock, StoredModel, spi},
};

#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// The city members that changed; none for the whole model.
    pub members: Option<&'a [i64]>,
    /// The id that a new object is to get.
    pub new_id: Option<(Key, i64)>,
    /// Whether the shells of IFC buildings follow now, and not at commit.
    pub with_shells: bool,
}

#[pg_extern(sql = false)]
fn refresh(model_id: i32, members: Option<Vec<i64>>, with_shells: bool) {
    raising(|| {
        let is_ifc = StoredModel::read(model_id)?.is_ifc();
        after_edit(
            model_id,
            Scope { members: members.as_deref().filter(|_| !is_ifc), new_id: None, with_shells },
        )
    });
}

pub fn after_edit(model_id: i32, scope: Scope) -> Result<()> {
    retrying(|| {
        let stored = StoredModel::read(model_id)?;
        let revision = stored.revision();
        let difference = Difference::read(model_id, scope.members);
        if stored.is_ifc() {
            refresh_ifc(&stored, revision, difference, scope)
        } else {
            refresh_city(&stored, revision, difference, scope)
        }?;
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

fn refresh_ifc(
    stored: &StoredModel,
    revision: i64,
    mut difference: Difference,
    scope: Scope,
) -> Result<()> {
    let model = store::read_instances(stored);
    check_unchanged(stored, revision)?;
    difference.known.puts_off_shells = !scope.with_shells;
    let (mut objects, mut placement, mut findings) =
        ifc_objects(stored, &model, &difference.known, || ())?;
    let has_moved = !stored.is_placed_as(&placement);
    if has_moved {
        StoredModel::lock(stored.id, Lock::Exclusive)?;
        check_unchanged(stored, revision)?;
        (objects, placement, findings) = ifc_objects(stored, &model, &Known::default(), || ())?;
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

fn refresh_city(
    stored: &StoredModel,
    revision: i64,
    mut difference: Difference,
    scope: Scope,
) -> Result<()> {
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
