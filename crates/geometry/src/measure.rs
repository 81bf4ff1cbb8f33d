use crate::{Polygon, vertices};

/// The volume that closed faces hold: positive when they face outwards.
pub fn signed_volume(faces: &[Polygon]) -> f64 {
    // Cones from a nearby apex, so that map coordinates do not swamp the sum.
    let Some(apex) = vertices(faces).next() else { return 0.0 };
    let cone = |face: &Polygon| {
        Some(face.net_area_vector().dot(&(face.rings.first()?.first()? - apex)) / 3.0)
    };
    faces.iter().filter_map(cone).sum()
}
