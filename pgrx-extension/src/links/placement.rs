//! Applies geospatial links.

use bigi_georef::{Crs, Geodesy};
use bigi_links::geospatial::{Geospatial, Position};
use bigi_report::{Error, Findings, Result, excerpt};
use pgrx::{JsonB, pg_extern};

use crate::{
    edit::position::place,
    errors::raising,
    geodesy::PostGis,
    store::{self, Format, Lock, StoredModel, spi},
};

#[pg_extern(sql = false)]
fn apply_link(link_id: i64) {
    let mut findings = Findings::default();
    raising(|| apply(link_id, None, &mut findings));
    findings.iter().for_each(|finding| pgrx::notice!("{}", finding.message));
}

pub(super) fn container_crs(container: &StoredModel) -> Option<Crs> {
    PostGis::ALONE.crs(container.placement().source_srid)
}

/// The model's map CRS becomes `map_srid`, or else the container's.
pub fn apply(link_id: i64, map_srid: Option<i32>, findings: &mut Findings) -> Result<()> {
    let query = "SELECT from_model_id, to_model_id, placement FROM bigi_s.link WHERE id = $1";
    let read = |row: &spi::Row| (row.value::<i32>(1), row.value::<i32>(2), row.get::<JsonB>(3));
    let Some((model_id, container_id, Some(link))) =
        spi::rows(query, &[link_id.into()], read).pop()
    else {
        return Ok(());
    };
    let link: Geospatial = serde_json::from_value(link.0).unwrap_or_default();
    let (mut stored, container) =
        (StoredModel::lock(model_id, Lock::Exclusive)?, StoredModel::read(container_id)?);
    spi::run(
        "INSERT INTO bigi_s.container_model VALUES ($1, $2)",
        &[container_id.into(), model_id.into()],
    );
    let frame = |id: &String| {
        let found = stored
            .is_ifc()
            .then(|| bigi_ifc::axes::frame_of(&store::read_instances(&stored), id))
            .flatten();
        found.ok_or_else(|| {
            Error::argument(format!(
                "innerPoseId \"{}\" names no instance of an IFC model",
                excerpt(id)
            ))
        })
    };
    let frame = link.inner_pose_id.as_ref().map(frame).transpose()?;
    let position =
        link.position(container_crs(&container).as_ref(), frame, &PostGis::ALONE, findings)?;
    if stored.format != Format::Document {
        let map_srid = map_srid.or(container.srid).or(stored.srid);
        place(&mut stored, &position, map_srid, findings)?;
    }
    // A model has one link to each container.
    let update = "WITH older AS (
            DELETE FROM bigi_s._link WHERE id IN (
                SELECT id FROM bigi_s.link WHERE kind = 'geospatial' AND from_model_id = $2 AND to_model_id = $3 AND id <> $1)
        )
        UPDATE bigi_s._link SET applied = (SELECT source_srid::float8 || to_source FROM bigi_s._model WHERE id = $2) WHERE id = $1";
    spi::run(update, &[link_id.into(), model_id.into(), container_id.into()]);
    Ok(())
}

/// What a link says without a look into the model, so that a large file is not derived twice.
pub(super) fn early_position(link: &Geospatial, container: &StoredModel) -> Result<Position> {
    if link.inner_pose_id.is_some() {
        return Ok(Position::Own);
    }
    link.position(
        container_crs(container).as_ref(),
        None,
        &PostGis::ALONE,
        &mut Findings::default(),
    )
}
