//! Links, containers and linked data.

mod export;
mod import;
mod placement;
mod rdf;

use bigi_geometry::{Point, ewkb};
use bigi_georef::Placement;
use bigi_links::Link;
use bigi_report::{Error, Result};
use pgrx::{JsonB, pg_extern};
use serde_json::{Value as Json, json};

pub use import::load;
pub use placement::apply;

use crate::{errors::raising, geodesy::PostGis, store::StoredModel};

fn parse(json: Json) -> Result<Link> {
    serde_json::from_value(json)
        .map_err(|cause| Error::argument(format!("the link is faulty: {cause}")))
}

#[pg_extern(sql = false)]
fn checked_link(link: JsonB) -> JsonB {
    JsonB(json!(raising(|| parse(link.0)?.checked())))
}

/// See `bigi_s.same_building_candidates`. Both footprints are in the second's CRS, unless the first is in none.
#[pg_extern(sql = false)]
fn align(model_id: i32, first: &[u8], second: &[u8]) -> Option<Vec<f64>> {
    let ((first, srid), (second, _)) =
        ewkb::read_multi_polygon(first).zip(ewkb::read_multi_polygon(second))?;
    let found = bigi_links::align::align(&first, &second)?;
    let mut own = [found.centre, found.centre + Point::new(1.0, 0.0, 0.0).coords];
    raising(|| {
        Placement { srid, ..StoredModel::read(model_id)?.placement() }
            .undo(own.iter_mut(), &PostGis::ALONE)
    });
    let pose = found.for_model(own);
    let degrees = [found.rotation, pose.rotation.euler_angles().2].map(f64::to_degrees);
    Some(
        [
            &[found.overlap, found.score],
            found.offset.as_slice(),
            &degrees[..1],
            pose.translation.vector.as_slice(),
            &degrees[1..],
        ]
        .concat(),
    )
}
