//! Local coordinate systems, in metres.

use nalgebra::{Matrix4, Vector3};

use crate::Instance;

/// The coordinates of a point or direction, padded to three.
pub(crate) fn vector(instance: Instance) -> Option<Vector3<f64>> {
    let mut numbers = instance.values().next()?.items().filter_map(|value| value.number());
    Some(Vector3::new(numbers.next()?, numbers.next()?, numbers.next().unwrap_or(0.0)))
}

/// The matrix of an IfcAxis2Placement2D or 3D.
pub(crate) fn axes(placement: Instance, length_unit: f64) -> Matrix4<f64> {
    let read = |attribute| placement.follow(attribute).and_then(vector);
    let z = read("Axis").and_then(|axis| axis.try_normalize(1e-12)).unwrap_or(Vector3::z());
    let mut candidates = read("RefDirection").into_iter().chain([Vector3::x(), Vector3::y()]);
    let x =
        candidates.find_map(|x| (x - z * x.dot(&z)).try_normalize(1e-9)).unwrap_or(Vector3::x());
    let origin = read("Location").unwrap_or_default() * length_unit;
    Matrix4::from_columns(&[x.push(0.0), z.cross(&x).push(0.0), z.push(0.0), origin.push(1.0)])
}

/// Where a product's chain of local placements puts it in the model.
pub fn of_product(product: Instance, length_unit: f64) -> Matrix4<f64> {
    of_chain(product.follow("ObjectPlacement"), length_unit)
}

/// The height of a product's origin in the model.
pub fn height_of(product: Instance, length_unit: f64) -> f64 {
    of_product(product, length_unit)[(2, 3)]
}

pub(crate) fn of_chain(placement: Option<Instance>, length_unit: f64) -> Matrix4<f64> {
    compose(chain(placement), length_unit)
}

/// A placement, the one it is relative to, and so on.
pub(crate) fn chain(placement: Option<Instance<'_>>) -> impl Iterator<Item = Instance<'_>> {
    std::iter::successors(placement, |placement| placement.follow("PlacementRelTo"))
        .take(bigi_report::limits::REFERENCE_DEPTH.ceiling as usize)
}

/// The product of placements, the innermost first.
pub(crate) fn compose<'a>(
    placements: impl Iterator<Item = Instance<'a>>,
    length_unit: f64,
) -> Matrix4<f64> {
    let steps = placements.filter_map(|placement| placement.follow("RelativePlacement"));
    steps.fold(Matrix4::identity(), |inner, step| axes(step, length_unit) * inner)
}
