//! Product bodies as faces, in the model's coordinates and metres.

mod alignment;
mod attempts;
mod copies;
mod feed;
mod graph;
mod mesher;
mod order;
mod prototypes;
mod recentre;
mod selection;
mod shapes;

use bigi_geometry::Polygon;
use bigi_report::{Findings, Result, limits::PRODUCT_TRIANGLES};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub use attempts::Meshing;
pub use mesher::{Receipts, STACK_BYTES, mesh_here};
pub use order::{MeshedBody, Mesher, Order, Outcome};
pub use shapes::Concession;

use crate::{Instance, InstanceId, Model, units::Units};
use attempts::Task;
use feed::{Amendments, Feed};
use shapes::Shapes;

pub type Bodies = FxHashMap<InstanceId, Vec<Polygon>>;

/// The products that have a body, ready to be meshed.
pub struct Products<'a> {
    feed: Feed<'a>,
    length_unit: f64,
    concessions: FxHashMap<InstanceId, Concession>,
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
        Ok(Self { feed, length_unit: units.length(), concessions: FxHashMap::default() })
    }

    /// Changes when the product's body would; none if it has no body.
    pub fn digest(&self, product: InstanceId) -> Option<u64> {
        self.feed.digests.get(&product).copied()
    }

    /// Spares a product the attempts that it has failed before.
    pub fn concede(&mut self, product: InstanceId, concession: Concession) {
        self.concessions.insert(product, concession);
    }

    /// Meshes the `wanted` products, with their openings cut out.
    pub fn mesh(
        &mut self,
        wanted: &FxHashSet<InstanceId>,
        meshing: Meshing,
        findings: &mut Findings,
    ) -> Result<Bodies> {
        let feed = &self.feed;
        let (products, sizes): (Vec<_>, Vec<_>) =
            feed.products.iter().copied().filter(|(each, _)| wanted.contains(&each.id())).unzip();
        let mut bodies = Bodies::default();
        if products.is_empty() {
            return Ok(bodies);
        }
        let mut amendments = Amendments::default();
        alignment::amend(feed, &mut amendments);
        recentre::amend(feed, self.length_unit, &mut amendments);
        prototypes::lighten(feed, wanted, self.length_unit, meshing, &mut amendments, findings)?;
        let originals = copies::originals(feed, &products, self.length_unit, &mut amendments);
        let mut shapes = Shapes::default();
        for ((product, original), bytes) in products.iter().zip(&originals).zip(sizes) {
            let task = Task { number: original.number, bytes };
            let has_openings = feed.cut_products.contains(&product.id());
            shapes.add(task, has_openings, self.concessions.get(&product.id()).copied());
        }
        let mut meshed = shapes.mesh(meshing, |cuts| feed.text(&amendments, cuts))?;

        for (&product, original) in products.iter().zip(&originals) {
            let body = meshed.entry(original.number).or_default();
            if body.triangle_count > PRODUCT_TRIANGLES.get() {
                let count = body.triangle_count;
                let cause = format!("the body of #{} has {count} triangles", product.id());
                return Err(PRODUCT_TRIANGLES.exceeded(cause));
            }
            let concession = shapes.concession(original.number);
            self.concessions.extend(concession.map(|concession| (product.id(), concession)));
            findings.append_for(product.id(), report(product, body, concession));
        }
        let copies: Vec<_> =
            originals.par_iter().map(|each| each.placed(&meshed[&each.number].faces)).collect();
        for ((product, original), copy) in products.iter().zip(originals).zip(copies) {
            let faces = copy.or_else(|| Some(meshed.remove(&original.number)?.faces));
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

fn report(product: Instance, body: &MeshedBody, concession: Option<Concession>) -> Findings {
    const CAUSE: &str = "took longer than bigi_s.max_product_time, or crashed the mesher";
    let class = product.class_name();
    let reasons = &body.complaints;
    let mut findings = Findings::default();
    if concession == Some(Concession::Uncut) {
        let message = format!("this {class} is shown without its cuts, which {CAUSE}");
        findings.warn(Concession::UNCUT_CODE, message).about(product.label());
    }
    if concession == Some(Concession::LeftOut) {
        let message = format!("the body of this {class} is not shown, since it {CAUSE}");
        findings.error(Concession::LEFT_OUT_CODE, message).about(product.label());
    } else if body.faces.is_empty() {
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
