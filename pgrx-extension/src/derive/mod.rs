//! Makes a model's derived rows from its source: all of them, or those that an edit has changed.

mod refresh;

use bigi_citygml::{
    Member,
    gml::{Frames, SourceCrs},
};
use bigi_convert::{
    Object,
    city::Converter,
    ifc::{Draft, Known},
};
use bigi_georef::{Crs, Geodesy, Locator, Placement};
use bigi_ifc::{Model, referrers::Packer};
use bigi_report::{Findings, Result};
use pgrx::pg_extern;

pub use refresh::{Scope, Source, after_edit, note_edit};

use crate::{
    backend,
    errors::{heartbeat, raising},
    geodesy::PostGis,
    store::{self, KnownIds, ObjectWriter, StoredModel, spi},
    workers,
};

/// The caller has locked the model.
#[pg_extern(sql = false)]
fn rebuild(model_id: i32) {
    raising(|| again(&mut StoredModel::read(model_id)?));
}

/// Replaces all that is derived; objects keep their ids. The model must be locked exclusively.
pub fn again(stored: &mut StoredModel) -> Result<()> {
    let known = KnownIds::by_key(stored.id);
    spi::run("SELECT bigi_s._clear_derived($1)", &[stored.id.into()]);
    if stored.is_ifc() {
        from_ifc(stored, &store::read_instances(stored), known, || ())?;
    } else if !stored.format.is_editable() {
        crate::context::derive(stored, known)?;
    } else {
        from_city(stored, known, |convert| {
            store::read_members(stored.id, None).try_for_each(|member| convert(&member?))
        })?;
    }
    spi::run("SELECT bigi_s._pair_twins()", &[]);
    Ok(())
}

/// `meanwhile` runs in the backend while the workers mesh.
pub fn from_ifc(
    stored: &StoredModel,
    model: &Model,
    known: KnownIds,
    meanwhile: impl FnOnce(),
) -> Result<()> {
    let meanwhile = || {
        meanwhile();
        let mut packer = Packer::default();
        model.instances().for_each(|instance| packer.add(instance.id(), instance.stored(), ""));
        store::write_referrers(stored.id, packer);
    };
    let (objects, placement, findings) = ifc_objects(stored, model, &Known::default(), meanwhile)?;
    let mut writer = ObjectWriter::new(stored.id, known);
    backend::serve(|| {
        writer.write(&objects, placement.srid);
        writer.finish();
        // While the backend writes the last rows.
        drop(objects);
        Ok(())
    })?;
    stored.save_placement(&placement);
    store::write_findings(stored.id, findings.iter(), true);
    Ok(())
}

fn ifc_objects(
    stored: &StoredModel,
    model: &Model,
    known: &Known,
    meanwhile: impl FnOnce(),
) -> Result<(Vec<Object>, Placement, Findings)> {
    let geodesy = PostGis::for_model(stored.id);
    let source = given_crs(stored, &geodesy)?;
    let draft =
        workers::run(workers::thread_count(), |cancel| Draft::of(model, known, cancel), meanwhile)?;
    if draft.has_stale_shells {
        put_off_shells(stored.id);
    }
    draft.place(model, source.as_ref(), &Locator { geodesy: &geodesy, map_srid: stored.srid })
}

fn put_off_shells(model_id: i32) {
    spi::run("SELECT bigi_s._put_off_shells($1)", &[model_id.into()]);
}

type Convert<'a> = &'a mut (dyn FnMut(&Member) -> Result<()> + Send);

/// `first_pass` hands over each member once, and has stored them all when it returns.
pub fn from_city(
    stored: &StoredModel,
    known: KnownIds,
    first_pass: impl FnOnce(Convert) -> Result<()>,
) -> Result<()> {
    let geodesy = PostGis::for_model(stored.id);
    let mut writer = ObjectWriter::new(stored.id, known);
    let converter =
        city_objects(stored, &geodesy, first_pass, |objects, srid| writer.write(&objects, srid))?;
    writer.finish();
    let update = "UPDATE bigi_s._model SET srs_name = $2, shares_geometry = $3 WHERE id = $1";
    spi::run(
        update,
        &[stored.id.into(), converter.srs_name().into(), converter.shares_geometry().into()],
    );
    spi::run("SELECT bigi_s._anchor($1)", &[stored.id.into()]);
    let (placement, mut findings) = converter.finish();
    stored.save_placement(&placement);
    report_missing_children(stored.id, None, &mut findings);
    store::write_findings(stored.id, findings.iter(), true);
    Ok(())
}

fn city_objects<'a>(
    stored: &StoredModel,
    geodesy: &'a PostGis,
    first_pass: impl FnOnce(Convert) -> Result<()>,
    mut take: impl FnMut(Vec<Object>, i32) + Send,
) -> Result<Converter<'a>> {
    let mut converter = converter(stored, geodesy)?;
    let mut convert = |converter: &mut Converter, member: &Member| {
        heartbeat();
        take(converter.push(member)?, converter.srid());
        Ok(())
    };
    first_pass(&mut |member| convert(&mut converter, member))?;
    while converter.begin_pass() {
        store::read_members(stored.id, None)
            .try_for_each(|member| convert(&mut converter, &member?))?;
    }
    Ok(converter)
}

pub fn source_crs(stored: &StoredModel, geodesy: &PostGis) -> Result<SourceCrs> {
    Ok(match (given_crs(stored, geodesy)?, stored.pose) {
        (None, _) => SourceCrs::AsNamed,
        (Some(crs), None) => SourceCrs::Given(crs),
        (Some(crs), Some(matrix)) => SourceCrs::Posed(crs, matrix),
    })
}

pub fn converter<'a>(stored: &StoredModel, geodesy: &'a PostGis) -> Result<Converter<'a>> {
    let source = source_crs(stored, geodesy)?;
    let mut frames = Frames::new(Locator { geodesy, map_srid: stored.srid }, source);
    frames.default_name.clone_from(&stored.srs_name);
    Ok(Converter::new(frames))
}

fn report_missing_children(model_id: i32, members: Option<&[i64]>, findings: &mut Findings) {
    let arguments = [model_id.into(), members.map(<[_]>::to_vec).into()];
    let read = |row: &spi::Row| (row.value(1), row.value::<String>(2), row.value::<String>(3));
    for (member, owner, id) in
        spi::rows("SELECT * FROM bigi_s._missing_children($1, $2)", &arguments, read)
    {
        let mut own = Findings::default();
        own.warn(
            "unresolved_xlink",
            format!("the XLink to \"{id}\" leads to no feature in the file"),
        )
        .about(owner);
        findings.append_for(member, own);
    }
}

fn given_crs(stored: &StoredModel, geodesy: &PostGis) -> Result<Option<Crs>> {
    stored.given_srid.map(|srid| geodesy.crs_argument("source_srid", srid)).transpose()
}
