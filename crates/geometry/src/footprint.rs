//! The plan outline of 3D surfaces.

use i_overlay::{core::fill_rule::FillRule, float::simplify::SimplifyShape};

use crate::{Bounds, Point, Polygon};

/// Pieces and holes under one square centimetre are rounding noise.
const MIN_AREA: f64 = 1e-4;

/// The union of the polygons seen from above, facing up, at the height of their lowest point.
pub fn ground_plan<'a>(polygons: impl IntoIterator<Item = &'a Polygon>) -> Vec<Polygon> {
    let polygons: Vec<_> = polygons.into_iter().collect();
    let Some(bounds) = Bounds::of(polygons.iter().flat_map(|p| p.rings.iter().flatten())) else {
        return Vec::new();
    };
    let origin = bounds.min;
    let mut contours: Vec<Vec<[f64; 2]>> = Vec::new();
    for polygon in polygons.iter().filter(|polygon| polygon.area_vector().z.abs() > 1e-9) {
        for (index, ring) in polygon.rings.iter().enumerate() {
            let mut contour: Vec<_> =
                ring.iter().map(|p| [p.x - origin.x, p.y - origin.y]).collect();
            // The non-zero rule unites outer rings that turn left with holes that turn right.
            if (plan_area(ring) > 0.0) != (index == 0) {
                contour.reverse();
            }
            contours.push(contour);
        }
    }
    let lift = |contour: Vec<[f64; 2]>| -> Vec<Point> {
        contour.iter().map(|[x, y]| Point::new(x + origin.x, y + origin.y, origin.z)).collect()
    };
    let shapes = contours.simplify_shape(FillRule::NonZero).into_iter();
    let mut plan: Vec<_> =
        shapes.map(|shape| Polygon { rings: shape.into_iter().map(lift).collect() }).collect();
    plan.retain(|polygon| polygon.area_vector().z.abs() >= MIN_AREA);
    drop_holes(&mut plan, MIN_AREA);
    plan
}

/// Closes the holes of a ground plan that are smaller than `area`, with what stands in them.
pub fn fill_holes(mut plan: Vec<Polygon>, area: f64) -> Vec<Polygon> {
    drop_holes(&mut plan, area);
    ground_plan(&plan)
}

fn drop_holes(plan: &mut [Polygon], area: f64) {
    for polygon in plan {
        let holes = polygon.rings.split_off(1);
        polygon.rings.extend(holes.into_iter().filter(|hole| plan_area(hole).abs() >= area));
    }
}

fn plan_area(ring: &[Point]) -> f64 {
    crate::types::ring_area_vector(ring.iter().copied()).z
}
