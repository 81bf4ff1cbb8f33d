//! Makes a model's derived rows from its source.

use bigi_citygml::{
    Member,
    gml::{Frames, SourceCrs},
};
use bigi_convert::{city::Converter, ifc::Draft};
use bigi_georef::{Crs, Geodesy, Locator, Placement, Pose};
use bigi_ifc::Model;
use bigi_report::{Findings, Result};
use pgrx::pg_extern;

use crate::{
    errors::{heartbeat, raising},
    geodesy::PostGis,
    store::{self, KnownIds, Lock, ObjectWriter, StoredModel, spi},
    workers,
};

#[pg_extern(sql = false)]
fn rebuild(model_id: i32) {
    raising(|| again(&StoredModel::lock(model_id, Lock::Exclusive)?));
}

/// Replaces all that is derived; objects keep their ids. The model must be locked exclusively.
pub fn again(stored: &StoredModel) -> Result<()> {
    let known = KnownIds::by_key(stored.id);
    spi::run("SELECT bigi_s._clear_derived($1)", &[stored.id.into()]);
    if stored.is_ifc {
        return from_ifc(stored, &store::read_instances(stored), known, || ());
    }
    from_city(stored, known, |convert| {
        store::read_members(stored.id).try_for_each(|member| convert(&member?))
    })
}

/// `meanwhile` runs in the backend while the workers mesh.
pub fn from_ifc(
    stored: &StoredModel,
    model: &Model,
    known: KnownIds,
    meanwhile: impl FnOnce(),
) -> Result<()> {
    let geodesy = PostGis::for_model(stored.id);
    let source = given_crs(stored, &geodesy)?;
    let draft = workers::run(|cancel| Draft::of(model, cancel), meanwhile)?;
    let (objects, placement, findings) = draft.place(
        model,
        source.as_ref(),
        &Locator { geodesy: &geodesy, map_srid: stored.srid },
    )?;
    let mut writer = ObjectWriter::new(stored.id, known);
    writer.write(&objects, placement.srid);
    finish(stored, writer, &placement, &findings);
    Ok(())
}

/// `first_pass` hands over each member once, and has stored them all when it returns.
pub fn from_city(
    stored: &StoredModel,
    known: KnownIds,
    first_pass: impl FnOnce(&mut dyn FnMut(&Member) -> Result<()>) -> Result<()>,
) -> Result<()> {
    let geodesy = PostGis::for_model(stored.id);
    let source = match (given_crs(stored, &geodesy)?, stored.pose) {
        (None, _) => SourceCrs::AsNamed,
        (Some(crs), None) => SourceCrs::Given(crs),
        (Some(crs), Some([easting, northing, height, degrees])) => {
            let matrix = Pose::new(&crs, [easting, northing, height], degrees)?.matrix();
            SourceCrs::Posed(crs, matrix)
        }
    };
    let mut converter =
        Converter::new(Frames::new(Locator { geodesy: &geodesy, map_srid: stored.srid }, source));
    let mut writer = ObjectWriter::new(stored.id, known);
    let mut convert = |converter: &mut Converter, member: &Member| {
        heartbeat();
        let objects = converter.push(member)?;
        writer.write(&objects, converter.srid());
        Ok(())
    };
    first_pass(&mut |member| convert(&mut converter, member))?;
    while converter.begin_pass() {
        store::read_members(stored.id).try_for_each(|member| convert(&mut converter, &member?))?;
    }
    let (placement, findings) = converter.finish();
    finish(stored, writer, &placement, &findings);
    spi::run("SELECT bigi_s._report_missing_children($1)", &[stored.id.into()]);
    Ok(())
}

fn given_crs(stored: &StoredModel, geodesy: &PostGis) -> Result<Option<Crs>> {
    stored.given_srid.map(|srid| geodesy.crs_argument("source_srid", srid)).transpose()
}

fn finish(stored: &StoredModel, writer: ObjectWriter, placement: &Placement, findings: &Findings) {
    writer.finish();
    stored.save_placement(placement);
    store::write_findings(stored.id, findings, true);
}
