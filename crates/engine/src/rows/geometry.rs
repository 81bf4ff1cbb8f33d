//! Geometry as PostGIS stores it: version 2 of the layout in its liblwgeom/gserialized.txt.

use bigi_geometry::{Bounds, Point, Polygon};

use super::field::{Cell, Field, Values};

/// A Z coordinate, a box, and the layout's version.
const FLAGS: u8 = 0x01 | 0x04 | 0x40;
const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
/// Added to the type of the members.
const MULTI: u32 = 3;

// Each has its SRID, and is NULL if empty.
pub struct Surfaces<'a>(pub &'a [Polygon], pub i32);
pub struct Curves<'a>(pub &'a [Vec<Point>], pub i32);
pub struct Points<'a>(pub &'a [Point], pub i32);

impl Field for Surfaces<'_> {
    fn write(&self, out: &mut Values) -> Cell {
        let &Self(polygons, srid) = self;
        // PostGIS leaves the holes out of the box.
        let bounds = Bounds::of(polygons.iter().filter_map(|each| each.rings.first()).flatten());
        collection(POLYGON, polygons, bounds, srid, out, |Polygon { rings }, out| {
            count(rings.len(), out);
            rings.iter().for_each(|ring| count(ring.len() + ring.len().min(1), out));
            if rings.len() % 2 == 1 {
                count(0, out);
            }
            for ring in rings {
                ring.iter().chain(ring.first()).for_each(|each| point(each, out));
            }
        })
    }
}

impl Field for Curves<'_> {
    fn write(&self, out: &mut Values) -> Cell {
        let &Self(curves, srid) = self;
        collection(LINE, curves, Bounds::of(curves.iter().flatten()), srid, out, |curve, out| {
            count(curve.len(), out);
            curve.iter().for_each(|each| point(each, out));
        })
    }
}

impl Field for Points<'_> {
    fn write(&self, out: &mut Values) -> Cell {
        let &Self(points, srid) = self;
        collection(POINT, points, Bounds::of(points), srid, out, |each, out| {
            count(1, out);
            point(each, out);
        })
    }
}

fn collection<T>(
    member_type: u32,
    members: &[T],
    bounds: Option<Bounds>,
    srid: i32,
    out: &mut Values,
    write_member: impl Fn(&T, &mut Vec<u8>),
) -> Cell {
    let Some(Bounds { min, max }) = bounds else { return Cell::Null };
    out.varlena(|out| {
        out.extend(&srid.to_be_bytes()[1..]);
        out.push(FLAGS);
        for axis in 0..3 {
            let (low, high) = (min[axis] as f32, max[axis] as f32);
            out.extend(
                if f64::from(low) > min[axis] { low.next_down() } else { low }.to_ne_bytes(),
            );
            out.extend(
                if f64::from(high) < max[axis] { high.next_up() } else { high }.to_ne_bytes(),
            );
        }
        out.extend((member_type + MULTI).to_ne_bytes());
        count(members.len(), out);
        for member in members {
            out.extend(member_type.to_ne_bytes());
            write_member(member, out);
        }
    })
}

fn count(count: usize, out: &mut Vec<u8>) {
    out.extend((count as u32).to_ne_bytes());
}

fn point(point: &Point, out: &mut Vec<u8>) {
    out.extend_from_slice([point.x, point.y, point.z].map(f64::to_ne_bytes).as_flattened());
}
