//! `bigi_s.set_georeference`.

use bigi_georef::{Geodesy, Pose};
use bigi_ifc::{georeference, units::Units};
use bigi_report::{Findings, Result};
use pgrx::pg_extern;

use crate::{
    derive,
    errors::{raising, required},
    geodesy::PostGis,
    store::{self, Lock, StoredModel, spi},
};

#[pg_extern(sql = false)]
fn set_georeference(
    model_id: Option<i32>,
    srid: Option<i32>,
    easting: Option<f64>,
    northing: Option<f64>,
    height: Option<f64>,
    rotation_deg: Option<f64>,
) {
    raising(|| {
        let mut stored = StoredModel::lock(required("model_id", model_id)?, Lock::Exclusive)?;
        let crs = PostGis::for_model(stored.id).crs_argument("srid", required("srid", srid)?)?;
        let position = [
            required("easting", easting)?,
            required("northing", northing)?,
            required("height", height)?,
        ];
        let degrees = required("rotation_deg", rotation_deg)?;
        let pose = Pose::new(&crs, position, degrees)?;
        if stored.is_ifc {
            write_into_instances(&stored, &pose)?;
            stored.given_srid = None;
        } else {
            (stored.given_srid, stored.pose) =
                (Some(crs.srid), Some([position[0], position[1], position[2], degrees]));
        }
        stored.srid = crs.is_metric().then_some(crs.srid);
        stored.save();
        derive::again(&stored)
    });
}

fn write_into_instances(stored: &StoredModel, pose: &Pose) -> Result<()> {
    let model = store::read_instances(stored);
    let changes = georeference::write(&model, &Units::of(&model, &mut Findings::default()), pose)?;
    spi::run(
        "DELETE FROM bigi_s._instance WHERE model_id = $1 AND step_id = ANY ($2)",
        &[stored.id.into(), changes.removed.into()],
    );
    store::write_instances(
        stored.id,
        changes.added.iter().map(|(id, class, text)| (*id, (class.id, text.as_str()))),
    );
    Ok(())
}
