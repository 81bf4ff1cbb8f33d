//! `bigi_s.set_georeference`.

use bigi_georef::{Geodesy, Pose};
use pgrx::pg_extern;
use serde_json::json;

use super::{log, sources};
use crate::{
    derive,
    errors::{raising, required},
    geodesy::PostGis,
    store::{Lock, StoredModel, spi},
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
        if stored.is_ifc() {
            sources::edit_ifc(&stored, |editor| editor.set_position(&pose))?;
            stored.given_srid = None;
        } else {
            (stored.given_srid, stored.pose) =
                (Some(crs.srid), Some([position[0], position[1], position[2], degrees]));
            spi::run("UPDATE bigi_s._model SET origin = NULL WHERE id = $1", &[stored.id.into()]);
        }
        stored.srid = crs.is_metric().then_some(crs.srid);
        stored.save();
        let values = json!({"srid": srid, "easting": easting, "northing": northing, "height": height, "rotation_deg": degrees});
        log::write_for_model(stored.id, "set_georeference", Some(values));
        derive::again(&stored)
    });
}
