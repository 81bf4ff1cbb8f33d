//! Product bodies as faces, in the model's coordinates and metres.

mod alignment;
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

use bigi_geometry::{Polygon, merge_coplanar};
use bigi_report::{Error, Findings, Result};
use rustc_hash::FxHashMap;

pub(crate) use graph::MAX_REFERENCE_DEPTH;
pub use mesher::STACK_BYTES;

use crate::{InstanceId, Model, units::Units};
use feed::{Amendments, Feed};

/// About 3 GB in memory, and as much on disk.
const MAX_POINTS_IN_A_MODEL: usize = 100_000_000;

pub type Bodies = FxHashMap<InstanceId, Vec<Polygon>>;

/// Meshes every product that has a body, with its openings cut out.
/// Once `cancel` is set, the result is incomplete and must be dropped.
pub fn bodies(
    model: &Model,
    units: &Units,
    cancel: &Arc<AtomicBool>,
    findings: &mut Findings,
) -> Result<Bodies> {
    let feed = Feed::of(model, findings)?;
    if let Some(first) =
        feed.all("IfcSweptDiskSolid").find(|solid| feed::means_whole_directrix(*solid))
    {
        let message = "swept disks that run from parameter 0 to 1 of a composite curve are shown along all of it";
        findings.info("sweep_range_guessed", message).about(first.label());
    }
    let mut amendments = Amendments::default();
    alignment::amend(&feed, &mut amendments);
    recentre::amend(&feed, units.length(), &mut amendments);
    prototypes::lighten(&feed, units.length(), cancel, &mut amendments, findings);
    let numbers: Vec<_> = feed.products.iter().map(|&(product, _)| feed::number(product)).collect();
    let points = AtomicUsize::new(0);
    let mut meshed = mesher::run(&feed.text(&amendments), &numbers, cancel, |mesh| {
        let faces = merge_coplanar(&mesh);
        let count = faces.iter().flat_map(|face| &face.rings).map(Vec::len).sum();
        if points.fetch_add(count, Ordering::Relaxed) + count > MAX_POINTS_IN_A_MODEL {
            cancel.store(true, Ordering::Relaxed);
        }
        faces
    });
    if points.load(Ordering::Relaxed) > MAX_POINTS_IN_A_MODEL {
        return Err(Error::limit(format!(
            "the model's bodies have more than {MAX_POINTS_IN_A_MODEL} points"
        ))
        .hint("Export it in several parts, or with less detail."));
    }

    let mut bodies = Bodies::default();
    for (&(product, _), number) in feed.products.iter().zip(numbers) {
        let (class, reasons) = (product.class_name(), meshed.complaints(number));
        let faces: Vec<_> = meshed.take(number).into_iter().flatten().collect();
        if faces.is_empty() {
            let message = format!(
                "the body of this {class} ({}) could not be meshed ({reasons})",
                selection::item_classes(product)
            );
            findings.error("body_not_meshed", message).about(product.label());
            continue;
        }
        if reasons.contains("dropped representation items") || reasons.contains("refused") {
            let message =
                format!("part of the body of this {class} could not be meshed ({reasons})");
            findings.warn("body_incomplete", message).about(product.label());
        } else if reasons.contains("CSG") {
            let message = format!("a cut in this {class} needed a fallback, and may be inexact");
            findings.info("body_cut_inexact", message).about(product.label());
        }
        bodies.insert(product.id(), faces);
    }
    Ok(bodies)
}
