//! Places products along alignments before the mesher does.
//!
//! The mesher samples the whole curve again for each product, which takes minutes on a
//! railway. It also measures DistanceAlong up and down the slopes, whereas stations are
//! measured in plan; the two drift apart by metres.

use bigi_geometry::Point;
use nalgebra::{Matrix3, Vector3};
use rustc_hash::FxHashMap;

use super::{
    feed::{self, Amendments, Feed},
    mesher::Alignment,
};
use crate::{Instance, InstanceId, placement::vector, step::real};

pub(super) fn amend(feed: &Feed, amendments: &mut Amendments) {
    let is_on_gradient = |point: &Instance| point.follow("BasisCurve").is_some_and(|curve| curve.class_name() == "IfcGradientCurve");
    let points: Vec<_> = feed.all("IfcPointByDistanceExpression").filter(is_on_gradient).collect();
    if points.is_empty() {
        return;
    }
    let text = feed.text(&Amendments::default());
    let mut alignments: FxHashMap<InstanceId, Option<Alignment>> = FxHashMap::default();
    for curve in points.iter().filter_map(|point| point.follow("BasisCurve")) {
        alignments.entry(curve.id()).or_insert_with(|| Alignment::read(&text, feed::number(curve)));
    }
    let alignment_of = |point: Instance| alignments.get(&point.follow("BasisCurve")?.id())?.as_ref();

    for placement in feed.all("IfcLinearPlacement").filter(|placement| placement.value("CartesianPosition").is_null()) {
        let Some((origin, [x, z])) = placement.follow("RelativePlacement").and_then(|axes| pose(axes, alignment_of(axes.follow("Location")?)?)) else {
            continue;
        };
        let [origin, z, x] = [("IFCCARTESIANPOINT", origin.coords), ("IFCDIRECTION", z), ("IFCDIRECTION", x)]
            .map(|(class, xyz)| amendments.add(feed, format!("{class}(({},{},{}))", real(xyz.x), real(xyz.y), real(xyz.z))));
        let position = amendments.add(feed, format!("IFCAXIS2PLACEMENT3D(#{origin},#{z},#{x})"));
        amendments.set(placement, "CartesianPosition", format!("#{position}"));
    }
    // What is left to the mesher, such as the sections of a rail, gets the distance as it reads it.
    for point in points {
        if let (Some(alignment), Some(station)) = (alignment_of(point), point.number("DistanceAlong")) {
            amendments.set(point, "DistanceAlong", format!("IFCLENGTHMEASURE({})", real(alignment.slope_distance(station))));
        }
    }
}

/// The origin and the x and z axes of an IfcAxis2PlacementLinear.
fn pose(axes: Instance, alignment: &Alignment) -> Option<(Point, [Vector3<f64>; 2])> {
    let location = axes.follow("Location")?;
    let (on_curve, tangent) = alignment.at(location.number("DistanceAlong")?);
    let left = Vector3::z().cross(&tangent).try_normalize(1e-9)?;
    let frame = Matrix3::from_columns(&[tangent, left, tangent.cross(&left)]);
    let offset = ["OffsetLongitudinal", "OffsetLateral", "OffsetVertical"].map(|name| location.number(name).unwrap_or(0.0));
    let direction = |name, usual| frame * axes.follow(name).and_then(vector).unwrap_or(usual);
    let origin = on_curve + frame * Vector3::from(offset);
    let axes = [direction("RefDirection", Vector3::x()), direction("Axis", Vector3::z())];
    origin.iter().all(|coordinate| coordinate.is_finite()).then_some((origin, axes))
}
