//! Places a model: `bigi_s.set_georeference`, and geospatial links.

use bigi_georef::{Crs, Geodesy, Pose};
use bigi_links::geospatial::Position;
use bigi_report::{Error, Findings, Result};
use nalgebra::{Matrix4, Vector3};
use pgrx::pg_extern;
use serde_json::json;

use super::{log, sources};
use crate::{
    derive,
    errors::{raising, required},
    geodesy::PostGis,
    store::{Format, Lock, StoredModel, spi},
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
        if matches!(stored.format, Format::Document | Format::Container) {
            return Err(Error::unsupported(format!(
                "model {} has no geometry to place",
                stored.id
            )));
        }
        let crs = PostGis::for_model(stored.id).crs_argument("srid", required("srid", srid)?)?;
        let position = [
            required("easting", easting)?,
            required("northing", northing)?,
            required("height", height)?,
        ];
        let degrees = required("rotation_deg", rotation_deg)?;
        let mut matrix = Pose::new(&crs, position, degrees)?.matrix();
        if stored.format == Format::Dxf {
            // The drawing's own unit, or what its last pose made of it.
            matrix *= Matrix4::new_scaling(stored.placement().to_source[(2, 2)]);
        }
        let values = json!({"srid": srid, "easting": easting, "northing": northing, "height": height, "rotation_deg": degrees});
        log::write_for_model(stored.id, "set_georeference", Some(values));
        let map_srid = crs.is_metric().then_some(crs.srid);
        place(&mut stored, &Position::Posed(crs, matrix), map_srid, &mut Findings::default())
    });
}

/// The model must be locked exclusively. Nothing is done if it is there already.
pub fn place(
    stored: &mut StoredModel,
    position: &Position,
    map_srid: Option<i32>,
    findings: &mut Findings,
) -> Result<()> {
    let (before, mut is_edited) = ((stored.given_srid, stored.pose, stored.srid), false);
    (stored.given_srid, stored.pose) = match position {
        Position::Own => (None, None),
        Position::InCrs(crs) => (Some(crs.srid), None),
        Position::Posed(crs, matrix) if stored.is_ifc() => {
            let (pose, now) = (level_pose(crs, matrix, findings)?, stored.placement());
            let is_written =
                stored.given_srid.is_none() && stored.georeference.ends_with("map_conversion");
            is_edited = !is_written
                || now.source_srid != crs.srid
                || (now.to_source - pose.matrix()).amax() > 1e-8;
            if is_edited {
                sources::edit_ifc(stored, |editor| editor.set_position(&pose))?;
            }
            (None, None)
        }
        Position::Posed(crs, matrix) => (Some(crs.srid), Some(*matrix)),
    };
    stored.srid = map_srid;
    if !is_edited && before == (stored.given_srid, stored.pose, stored.srid) {
        return Ok(());
    }
    stored.save();
    spi::run("UPDATE bigi_s._model SET origin = NULL WHERE id = $1", &[stored.id.into()]);
    spi::run("SELECT pg_notify('qgis', '')", &[]);
    derive::again(stored)
}

/// A map conversion only shifts, and turns about the vertical.
fn level_pose(crs: &Crs, matrix: &Matrix4<f64>, findings: &mut Findings) -> Result<Pose> {
    let [x, y, z, origin]: [Vector3<f64>; 4] =
        [0, 1, 2, 3].map(|column| matrix.column(column).xyz());
    let scale = x.norm() * crs.unit().unwrap_or(1.0);
    let is_unit = |tolerance| {
        [1.0, 0.001, 0.01, 0.3048, 0.0254]
            .iter()
            .any(|unit| (scale / unit - 1.0_f64).abs() < tolerance)
    };
    if (z.normalize() - Vector3::z()).amax() > 1e-6
        || (Vector3::z().cross(&x) - y).norm() > 1e-3 * x.norm()
        || !is_unit(0.01)
    {
        return Err(Error::unsupported("an IFC model cannot be tilted, mirrored or scaled")
            .hint("Give a pose that only shifts it, and turns it about the vertical."));
    } else if !is_unit(1e-9) {
        findings.warn(
            "unusual_scale",
            format!("the link's scale of {scale} is not applied to an IFC model"),
        );
    }
    Pose::new(crs, origin.into(), x.y.atan2(x.x).to_degrees())
}
