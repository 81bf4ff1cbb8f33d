use crate::{Polygon, types::ring_area_vector};

/// The volume that closed faces hold: positive when they face outwards.
pub fn signed_volume(faces: &[Polygon]) -> f64 {
    // Cones from a nearby apex, so that map coordinates do not swamp the sum.
    let Some(apex) = faces.iter().flat_map(|face| face.rings.iter().flatten()).next() else {
        return 0.0;
    };
    let cone = |face: &Polygon| {
        let outer = face.area_vector();
        let holes =
            face.rings.iter().skip(1).map(|hole| ring_area_vector(hole.iter().copied()).norm());
        let solid_share = 1.0 - holes.sum::<f64>() / outer.norm();
        let corner = face.rings.first()?.first()?;
        Some(outer.dot(&(corner - apex)) * solid_share / 3.0).filter(|volume| volume.is_finite())
    };
    faces.iter().filter_map(cone).sum()
}
