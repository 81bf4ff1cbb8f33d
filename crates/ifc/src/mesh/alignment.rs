//! Places products along alignments before the mesher does.
//!
//! The mesher samples the whole curve again for each product, which takes minutes on a
//! railway. It also measures DistanceAlong up and down the slopes, whereas stations are
//! measured in plan; the two drift apart by metres.

use std::cell::LazyCell;

use bigi_geometry::Point;
use nalgebra::{Matrix3, Vector3};
use rustc_hash::FxHashMap;

use super::{
    feed::{self, Amendments, Cuts, Feed},
    mesher::Alignment,
};
use crate::{Instance, InstanceId, placement::vector, step::real};

pub(super) fn amend(feed: &Feed, amendments: &mut Amendments) {
    let text = LazyCell::new(|| feed.text(&Amendments::default(), Cuts::All));
    let mut alignments: FxHashMap<InstanceId, Option<Alignment>> = FxHashMap::default();
    let mut locate = |axes: Instance| {
        let curve = axes
            .follow("Location")?
            .follow("BasisCurve")
            .filter(|curve| curve.class_name() == "IfcGradientCurve")?;
        let alignment = alignments
            .entry(curve.id())
            .or_insert_with(|| Alignment::read(&text, feed::number(curve)));
        pose(axes, alignment.as_ref()?)
    };
    for placement in feed
        .all("IfcLinearPlacement")
        .filter(|placement| placement.value("CartesianPosition").is_null())
    {
        let Some((origin, [x, z])) = placement.follow("RelativePlacement").and_then(&mut locate)
        else {
            continue;
        };
        let [origin, z, x] =
            [("IFCCARTESIANPOINT", origin.coords), ("IFCDIRECTION", z), ("IFCDIRECTION", x)].map(
                |(class, xyz)| {
                    amendments.add(
                        feed,
                        format!("{class}(({},{},{}))", real(xyz.x), real(xyz.y), real(xyz.z)),
                    )
                },
            );
        let position = amendments.add(feed, format!("IFCAXIS2PLACEMENT3D(#{origin},#{z},#{x})"));
        amendments.set(placement, "CartesianPosition", format!("#{position}"));
    }
}

/// The origin and the x and z axes of an IfcAxis2PlacementLinear.
fn pose(axes: Instance, alignment: &Alignment) -> Option<(Point, [Vector3<f64>; 2])> {
    let location = axes.follow("Location")?;
    let (on_curve, tangent) = alignment.at(location.number("DistanceAlong")?);
    let left = Vector3::z().cross(&tangent).try_normalize(1e-9)?;
    let frame = Matrix3::from_columns(&[tangent, left, tangent.cross(&left)]);
    let offset = ["OffsetLongitudinal", "OffsetLateral", "OffsetVertical"]
        .map(|name| location.number(name).unwrap_or(0.0));
    let direction = |name, usual| frame * axes.follow(name).and_then(vector).unwrap_or(usual);
    let origin = on_curve + frame * Vector3::from(offset);
    let axes = [direction("RefDirection", Vector3::x()), direction("Axis", Vector3::z())];
    origin.iter().all(|coordinate| coordinate.is_finite()).then_some((origin, axes))
}
