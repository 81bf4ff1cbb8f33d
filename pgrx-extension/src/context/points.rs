//! Reads the points of a stored patch.

use bigi_context::patch::Patch;
use bigi_geometry::{Bounds, Point, ewkb};
use pgrx::pg_extern;

fn select(
    corners: &[f64],
    bytes: &[u8],
    footprint: Option<&[u8]>,
    [low, high]: [Option<f64>; 2],
) -> Vec<Point> {
    let patch = Patch { bounds: Bounds::from_corners(corners), bytes: bytes.to_vec() };
    let heights = low.unwrap_or(f64::MIN)..=high.unwrap_or(f64::MAX);
    match footprint.and_then(ewkb::read_multi_polygon) {
        Some((footprint, _)) => patch.points_in(&footprint, heights).collect(),
        None => patch.points().filter(|point| heights.contains(&point.z)).collect(),
    }
}

#[pg_extern(sql = false)]
fn patch_points(
    corners: Vec<f64>,
    bytes: &[u8],
    footprint: Option<&[u8]>,
    min_z: Option<f64>,
    max_z: Option<f64>,
) -> Option<Vec<u8>> {
    let points = select(&corners, bytes, footprint, [min_z, max_z]);
    (!points.is_empty()).then(|| ewkb::multi_point(&points, 0))
}

#[pg_extern(sql = false)]
fn patch_count(
    corners: Vec<f64>,
    bytes: &[u8],
    footprint: Option<&[u8]>,
    min_z: Option<f64>,
    max_z: Option<f64>,
) -> i32 {
    select(&corners, bytes, footprint, [min_z, max_z]).len() as i32
}
