//! PostGIS's binary form.

use postgis::ewkb::{
    self, AsEwkbMultiLineString, AsEwkbMultiPoint, AsEwkbMultiPolygon, EwkbRead, EwkbWrite,
};

use crate::{Point, Polygon};

pub fn multi_polygon(polygons: &[Polygon], srid: i32) -> Vec<u8> {
    let polygons = polygons.iter().map(|polygon| ewkb::PolygonZ {
        rings: polygon.rings.iter().map(|ring| line(ring.iter().chain(ring.first()))).collect(),
        srid: None,
    });
    bytes(ewkb::MultiPolygonZ { polygons: polygons.collect(), srid: Some(srid) }.as_ewkb())
}

/// The polygons and SRID of a MultiPolygonZ.
pub fn read_multi_polygon(mut bytes: &[u8]) -> Option<(Vec<Polygon>, i32)> {
    let whole = ewkb::MultiPolygonZ::read_ewkb(&mut bytes).ok()?;
    let ring = |ring: &ewkb::LineStringZ| {
        ring.points[..ring.points.len().saturating_sub(1)]
            .iter()
            .map(|p| Point::new(p.x, p.y, p.z))
            .collect()
    };
    let polygons = whole
        .polygons
        .iter()
        .map(|polygon| Polygon { rings: polygon.rings.iter().map(ring).collect() });
    Some((polygons.collect(), whole.srid.unwrap_or(0)))
}

pub fn multi_line(curves: &[Vec<Point>], srid: i32) -> Vec<u8> {
    let lines = curves.iter().map(line).collect();
    bytes(ewkb::MultiLineStringZ { lines, srid: Some(srid) }.as_ewkb())
}

pub fn multi_point(points: &[Point], srid: i32) -> Vec<u8> {
    bytes(ewkb::MultiPointZ { points: line(points).points, srid: Some(srid) }.as_ewkb())
}

/// Plan positions as one line string, which PostGIS transforms in a single PROJ call.
pub fn positions(positions: &[[f64; 2]], srid: i32) -> Vec<u8> {
    use ewkb::AsEwkbLineString;
    // A line string needs two points, so the first is sent twice.
    let points = positions.iter().chain(positions.first());
    let points = points.map(|&[x, y]| ewkb::Point::new(x, y, None)).collect();
    bytes(ewkb::LineString { points, srid: Some(srid) }.as_ewkb())
}

/// The reverse of [`positions`].
pub fn read_positions(mut bytes: &[u8]) -> Option<Vec<[f64; 2]>> {
    let line = ewkb::LineString::read_ewkb(&mut bytes).ok()?;
    Some(line.points.split_last()?.1.iter().map(|point| [point.x, point.y]).collect())
}

fn line<'a>(points: impl IntoIterator<Item = &'a Point>) -> ewkb::LineStringZ {
    let points = points.into_iter().map(|p| ewkb::PointZ::new(p.x, p.y, p.z, None)).collect();
    ewkb::LineStringZ { points, srid: None }
}

fn bytes(geometry: impl EwkbWrite) -> Vec<u8> {
    let mut bytes = Vec::new();
    geometry.write_ewkb(&mut bytes).expect("writing to memory cannot fail");
    bytes
}
