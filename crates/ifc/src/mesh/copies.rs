//! Meshes a small part, such as a bar, once in its own coordinates, for all the products that share its items.
//!
//! One that shares them with none goes the same way, so that its faces do not depend on what else is meshed.

use bigi_geometry::{Polygon, vertices_mut};
use nalgebra::Matrix4;
use rustc_hash::FxHashMap;

use super::{
    feed::{Amendments, Feed, number},
    selection::body_representations,
};
use crate::{Instance, placement};

const CLASSES: [&str; 2] = ["IfcReinforcingElement", "IfcElementComponent"];
/// In metres. The mesher reports what lies further out.
const MAX_DISTANCE: f64 = 1e9;

/// What is meshed for a product.
pub(super) struct Original {
    pub number: u32,
    /// Into the model, if it is not the product itself.
    pub frame: Option<Matrix4<f64>>,
}

impl Original {
    pub fn placed(&self, faces: &[Polygon]) -> Option<Vec<Polygon>> {
        let (frame, mut faces) = (self.frame?, faces.to_vec());
        let (turn, shift) = (frame.fixed_view::<3, 3>(0, 0).into_owned(), frame.column(3).xyz());
        vertices_mut(&mut faces).for_each(|point| *point = turn * *point + shift);
        Some(faces)
    }
}

/// Call it after all other amendments.
pub(super) fn originals(
    feed: &Feed,
    products: &[Instance],
    length_unit: f64,
    amendments: &mut Amendments,
) -> Vec<Original> {
    let mut stand_ins = FxHashMap::default();
    let mut copy = |product: Instance| {
        let is_plain = CLASSES.iter().any(|class| product.is_a(class))
            && !feed.cut_products.contains(&product.id())
            && !amendments.has_changed(product)
            && placement::chain(product.follow("ObjectPlacement"))
                .all(|each| each.is_a("IfcLocalPlacement"));
        let shape = product.follow("Representation").filter(|_| is_plain)?;
        let frame = placement::of_product(product, length_unit);
        frame.iter().all(|entry| entry.abs() < MAX_DISTANCE).then(|| {
            let bodies = body_representations(shape).into_iter();
            let items: Vec<_> = bodies.flat_map(|body| body.value("Items").references()).collect();
            let number =
                *stand_ins.entry(items).or_insert_with(|| amendments.stand_in(feed, number(shape)));
            Original { number, frame: Some(frame) }
        })
    };
    let original =
        |&product| copy(product).unwrap_or(Original { number: number(product), frame: None });
    products.iter().map(original).collect()
}
