//! `bigi_s.volume`, `area`, `is_solid` and `as_solid`.

use bigi_geometry::{Geometry, Polygon, Skin, ewkb, triangulate};
use bigi_report::{Error, Result};
use pgrx::pg_extern;

use crate::errors::raising;

/// A user's geometry, and its SRID.
pub fn read_geometry(bytes: &[u8]) -> Result<(Geometry, i32)> {
    let (geometry, srid) = ewkb::read(bytes).ok_or_else(|| {
        Error::argument("the geometry has arcs, or is nested too deeply")
            .hint("Apply ST_CurveToLine first.")
    })?;
    if !geometry.vertices().flat_map(|point| point.iter()).all(|number| number.abs() < 1e12) {
        return Err(Error::argument(
            "the geometry has a coordinate that is not finite, or beyond any CRS",
        ));
    }
    Ok((geometry, srid))
}

fn faces(bytes: &[u8]) -> (Vec<Polygon>, i32) {
    let (mut geometry, srid) = raising(|| read_geometry(bytes));
    geometry.polygons.retain(|face| face.rings[0].len() >= 3);
    (geometry.polygons, srid)
}

#[pg_extern(sql = false)]
fn volume(ewkb: &[u8]) -> Option<f64> {
    bigi_geometry::volume(&faces(ewkb).0)
}

#[pg_extern(sql = false)]
fn area(ewkb: &[u8]) -> f64 {
    faces(ewkb).0.iter().fold(0.0, |sum, face| sum + face.area())
}

#[pg_extern(sql = false)]
fn is_solid(ewkb: &[u8]) -> bool {
    Skin::of(&faces(ewkb).0).is_solid()
}

/// In triangles, since SFCGAL allows a face no warp at all.
#[pg_extern(sql = false)]
fn as_solid(ewkb: &[u8]) -> Vec<u8> {
    let (faces, srid) = faces(ewkb);
    let faces = Skin::of(&faces).facing_out();
    let triangles =
        faces.iter().flat_map(triangulate).map(|corners| Polygon { rings: vec![corners.to_vec()] });
    ewkb::polyhedral_surface(&triangles.collect::<Vec<_>>(), srid)
}

#[pg_extern(sql = false)]
fn footprint(ewkb: &[u8]) -> Option<Vec<u8>> {
    let (faces, srid) = faces(ewkb);
    Some(bigi_geometry::ground_plan(&faces))
        .filter(|plan| !plan.is_empty())
        .map(|plan| ewkb::multi_polygon(&plan, srid))
}

#[pg_extern(sql = false)]
fn oriented_box(ewkb: &[u8], margin: f64) -> Option<Vec<u8>> {
    let (geometry, srid) = raising(|| read_geometry(ewkb));
    Some(ewkb::multi_polygon(&[bigi_geometry::oriented_box(geometry.vertices(), margin)?], srid))
}
