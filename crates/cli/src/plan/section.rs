//! Where a level plane cuts a body.

use std::collections::HashMap;

use bigi_geometry::{Point, Polygon, edges, triangulate};

/// Chains of points, which close where the body does.
pub fn cut(faces: &[Polygon], height: f64) -> Vec<Vec<Point>> {
    let key = |point: &Point| [point.x, point.y].map(|metres| (metres * 1e4).round() as i64);
    let crossing = |(low, high): (Point, Point)| {
        (low.z < height && high.z >= height)
            .then(|| low + (high - low) * ((height - low.z) / (high.z - low.z)))
    };
    // Each triangle rises through the plane on one edge, and falls on another.
    let segment = |corners: [Point; 3]| {
        edges(&corners)
            .find_map(crossing)
            .zip(edges(&corners).find_map(|(from, to)| crossing((to, from))))
    };
    let segments: Vec<_> = faces.iter().flat_map(triangulate).filter_map(segment).collect();
    let mut by_start = HashMap::<_, Vec<Point>>::new();
    segments.iter().for_each(|(from, to)| by_start.entry(key(from)).or_default().push(*to));
    let mut chains = Vec::new();
    for (start, _) in segments {
        let chain: Vec<_> =
            std::iter::successors(Some(start), |last| by_start.get_mut(&key(last))?.pop())
                .collect();
        chains.extend((chain.len() > 1).then_some(chain));
    }
    chains
}
