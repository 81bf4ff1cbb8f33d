//! Product bodies as faces, in the model's coordinates and metres.

mod alignment;
mod copies;
mod feed;
mod graph;
mod mesher;
mod prototypes;
mod recentre;
mod selection;

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, Ordering},
};

use bigi_geometry::{Polygon, merge_coplanar, vertices};
use bigi_report::{
    Findings, Result,
    limits::{MODEL_POINTS, PRODUCT_TRIANGLES},
};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub use mesher::STACK_BYTES;

use crate::{Instance, InstanceId, Model, units::Units};
use copies::Original;
use feed::{Amendments, Feed};

pub type Bodies = FxHashMap<InstanceId, Vec<Polygon>>;

/// The products that have a body, ready to be meshed.
pub struct Products<'a> {
    feed: Feed<'a>,
    length_unit: f64,
}

impl<'a> Products<'a> {
    pub fn of(model: &'a Model, units: &Units, findings: &mut Findings) -> Result<Self> {
        let feed = Feed::of(model, findings)?;
        if let Some(first) =
            feed.all("IfcSweptDiskSolid").find(|solid| feed::means_whole_directrix(*solid))
        {
            let message = "swept disks that run from parameter 0 to 1 of a composite curve are shown along all of it";
            findings.info("sweep_range_guessed", message).about(first.label());
        }
        Ok(Self { feed, length_unit: units.length() })
    }

    /// Changes when the product's body would; none if it has no body.
    pub fn digest(&self, product: InstanceId) -> Option<u64> {
        self.feed.digests.get(&product).copied()
    }

    /// Meshes the `wanted` products, with their openings cut out.
    /// Once `cancel` is set, the result is incomplete and must be dropped.
    pub fn mesh(
        &self,
        wanted: &FxHashSet<InstanceId>,
        cancel: &Arc<AtomicBool>,
        findings: &mut Findings,
    ) -> Result<Bodies> {
        let feed = &self.feed;
        let products: Vec<_> = feed
            .products
            .iter()
            .map(|&(product, _)| product)
            .filter(|product| wanted.contains(&product.id()))
            .collect();
        let mut bodies = Bodies::default();
        if products.is_empty() {
            return Ok(bodies);
        }
        let mut amendments = Amendments::default();
        alignment::amend(feed, &mut amendments);
        recentre::amend(feed, self.length_unit, &mut amendments);
        prototypes::lighten(feed, wanted, self.length_unit, cancel, &mut amendments, findings);
        let originals = copies::originals(feed, &products, self.length_unit, &mut amendments);
        let mut users = FxHashMap::<u32, usize>::default();
        originals.iter().for_each(|original| *users.entry(original.number).or_default() += 1);
        let numbers: Vec<_> = users.keys().copied().collect();
        let points = AtomicUsize::new(0);
        let mut meshed = mesher::run(&feed.text(&amendments), &numbers, cancel, |number, mesh| {
            let triangles = mesh.triangles.len();
            let faces = if triangles > PRODUCT_TRIANGLES.get() {
                Vec::new()
            } else {
                merge_coplanar(&mesh)
            };
            let count = vertices(&faces).count() * users.get(&number).unwrap_or(&1);
            if points.fetch_add(count, Ordering::Relaxed) + count > MODEL_POINTS.get() {
                cancel.store(true, Ordering::Relaxed);
            }
            (triangles, faces)
        });
        if points.load(Ordering::Relaxed) > MODEL_POINTS.get() {
            let cause = format!("the model's bodies have more than {} points", MODEL_POINTS.get());
            return Err(MODEL_POINTS.exceeded(cause));
        }
        let mut shapes = FxHashMap::<u32, Vec<Polygon>>::default();
        for (&product, &Original { number, .. }) in products.iter().zip(&originals) {
            let parts = meshed.take(number);
            let triangles: usize = parts.iter().map(|(triangles, _)| triangles).sum();
            if triangles > PRODUCT_TRIANGLES.get() {
                let cause = format!("the body of #{} has {triangles} triangles", product.id());
                return Err(PRODUCT_TRIANGLES.exceeded(cause));
            }
            let faces = shapes.entry(number).or_default();
            faces.reserve_exact(parts.iter().map(|(_, faces)| faces.len()).sum());
            faces.extend(parts.into_iter().flat_map(|(_, faces)| faces));
            findings.append_for(
                product.id(),
                report(product, !faces.is_empty(), &meshed.complaints(number)),
            );
        }
        let copies: Vec<_> =
            originals.par_iter().map(|each| each.placed(&shapes[&each.number])).collect();
        for ((product, original), copy) in products.iter().zip(originals).zip(copies) {
            let faces = copy.or_else(|| shapes.remove(&original.number));
            bodies
                .extend(faces.filter(|faces| !faces.is_empty()).map(|faces| (product.id(), faces)));
        }
        Ok(bodies)
    }
}

pub fn has_body(product: Instance) -> bool {
    product
        .follow("Representation")
        .is_some_and(|shape| !selection::body_representations(shape).is_empty())
}

fn report(product: Instance, has_faces: bool, reasons: &str) -> Findings {
    let (class, mut findings) = (product.class_name(), Findings::default());
    if !has_faces {
        let message = format!(
            "the body of this {class} ({}) could not be meshed ({reasons})",
            selection::item_classes(product)
        );
        findings.error("body_not_meshed", message).about(product.label());
    } else if reasons.contains("dropped representation items") || reasons.contains("refused") {
        let message = format!("part of the body of this {class} could not be meshed ({reasons})");
        findings.warn("body_incomplete", message).about(product.label());
    } else if reasons.contains("CSG") {
        let message = format!("a cut in this {class} needed a fallback, and may be inexact");
        findings.info("body_cut_inexact", message).about(product.label());
    }
    findings
}
