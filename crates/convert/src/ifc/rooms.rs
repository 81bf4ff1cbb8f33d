//! A room's floor, ceiling and walls, from the faces of its body.

use bigi_geometry::{Polygon, signed_volume};

use crate::{Object, Shape};

/// The sine of 10 degrees: a face that leans further is a floor or a ceiling.
const MAX_WALL_LEAN: f64 = 0.174;

pub(super) fn surfaces(room: &Object) -> Vec<Object> {
    let Some(shape) = &room.shape else { return Vec::new() };
    let mut faces = shape.geometry.polygons.clone();
    // CityGML turns these surfaces to face into the room.
    if signed_volume(&faces) > 0.0 {
        faces.iter_mut().for_each(Polygon::reverse);
    }
    let rise = |face: &Polygon| face.area_vector().normalize().z;
    let floor: Vec<_> = faces.extract_if(.., |face| rise(face) > MAX_WALL_LEAN).collect();
    let ceiling: Vec<_> = faces.extract_if(.., |face| rise(face) < -MAX_WALL_LEAN).collect();
    let walls = faces.into_iter().map(|face| ("InteriorWallSurface", vec![face]));
    let all = [("FloorSurface", floor), ("CeilingSurface", ceiling)].into_iter().chain(walls);
    let surface = |((class, polygons), slot): ((&str, Vec<Polygon>), i32)| Object {
        shape: Some(Shape::form(Shape::DERIVED, shape.lod, polygons)),
        ..room.derived(slot, class, &format!("surface_{slot}"))
    };
    all.zip(1..).filter(|((_, polygons), _)| !polygons.is_empty()).map(surface).collect()
}
