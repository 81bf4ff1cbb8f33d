//! Product bodies as faces, in the model's coordinates and metres.
//! This is the only module that knows the mesher.

mod feed;
mod graph;
mod selection;

use std::{
    collections::HashSet,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, atomic::AtomicBool},
};

use bigi_geometry::{Mesh, Point, Polygon, merge_coplanar};
use bigi_report::{Findings, Result};
use ifc_lite_processing::{
    Batching, Features, FrameEvent, MeshData, MeshFrame, ProcessingRequest, ProcessingSink,
    ProductGeometryAudit,
};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub(crate) use graph::MAX_REFERENCE_DEPTH;

use crate::{InstanceId, Model};

/// The stack that each thread of the pool around [`bodies`] needs.
pub const STACK_BYTES: usize = ifc_lite_processing::GEOMETRY_STACK_BYTES;

pub type Bodies = FxHashMap<InstanceId, Vec<Polygon>>;

/// Meshes every product that has a body, with its openings cut out.
/// Once `cancel` is set, the result is incomplete and must be dropped.
pub fn bodies(model: &Model, cancel: &Arc<AtomicBool>, findings: &mut Findings) -> Result<Bodies> {
    let feed = feed::write(model, findings)?;
    // Without it, vertices are single-precision offsets from the site's origin, not the product's.
    ifc_lite_geometry::local_frame_set_enabled_override(Some(true));
    let mut collector = Collector {
        frame: MeshFrame::RawIfc,
        audit: ProductGeometryAudit::default(),
        faces: FxHashMap::default(),
    };
    let numbers: Vec<_> = feed.products.iter().map(|&product| feed::number(product)).collect();
    collector.run(feed.text.as_bytes(), &numbers, cancel);

    let mut bodies = Bodies::default();
    for (product, number) in feed.products.into_iter().zip(numbers) {
        let class = product.class_name();
        let complaint = collector.audit.require_complete(number).err();
        let reasons = complaint
            .as_deref()
            .and_then(|text| text.split_once(": "))
            .map_or("", |(_, reasons)| reasons);
        match collector.faces.remove(&number).filter(|faces| !faces.is_empty()) {
            Some(faces) => {
                if reasons.contains("dropped representation items") || reasons.contains("refused") {
                    findings
                        .warn(
                            "body_incomplete",
                            format!(
                                "part of the body of this {class} could not be meshed ({reasons})"
                            ),
                        )
                        .about(product.label());
                } else if reasons.contains("CSG") {
                    findings
                        .info(
                            "body_cut_inexact",
                            format!("a cut in this {class} needed a fallback, and may be inexact"),
                        )
                        .about(product.label());
                }
                bodies.insert(product.id(), faces);
            }
            None => {
                let items = selection::item_classes(product);
                findings
                    .error(
                        "body_not_meshed",
                        format!(
                            "the body of this {class} ({items}) could not be meshed ({reasons})"
                        ),
                    )
                    .about(product.label());
            }
        }
    }
    Ok(bodies)
}

struct Collector {
    frame: MeshFrame,
    audit: ProductGeometryAudit,
    faces: FxHashMap<u32, Vec<Polygon>>,
}

impl Collector {
    /// If the mesher panics, halves the products until only the culprit is left out.
    fn run(&mut self, feed: &[u8], products: &[u32], cancel: &Arc<AtomicBool>) {
        let request = ProcessingRequest::default()
            .batching(Batching::new(128, 128))
            .features(Features::default().properties(false).presentation_layers(false))
            .retain_meshes(false)
            .ids(Some(Arc::new(products.iter().copied().collect::<HashSet<_>>())))
            .cancel(cancel.clone());
        if catch_unwind(AssertUnwindSafe(|| ifc_lite_processing::process(feed, &request, self)))
            .is_ok()
        {
            return;
        }
        let missing: Vec<_> =
            products.iter().copied().filter(|product| !self.faces.contains_key(product)).collect();
        if missing.len() > 1 {
            for half in missing.chunks(missing.len().div_ceil(2)) {
                self.run(feed, half, cancel);
            }
        }
    }
}

impl ProcessingSink for Collector {
    fn product_geometry_audit(&self) -> Option<ProductGeometryAudit> {
        Some(self.audit.clone())
    }

    fn on_frame(&mut self, event: &FrameEvent) {
        self.frame = event.frame;
    }

    fn on_batch(&mut self, meshes: &[MeshData], _done: usize, _total: usize) {
        let frame = self.frame;
        let merged: Vec<_> =
            meshes.par_iter().map(|mesh| (mesh.express_id, faces(mesh, frame))).collect();
        for (product, mut faces) in merged {
            self.faces.entry(product).or_default().append(&mut faces);
        }
    }
}

fn faces(data: &MeshData, frame: MeshFrame) -> Vec<Polygon> {
    let to_world = frame.world_mapper();
    let vertex = |position: &[f32; 3]| {
        Point::from(to_world(std::array::from_fn(|axis| {
            data.origin[axis] + f64::from(position[axis])
        })))
    };
    let mesh = Mesh {
        vertices: data.positions.as_chunks().0.iter().map(vertex).collect(),
        triangles: data.indices.as_chunks().0.to_vec(),
    };
    if mesh.vertices.iter().flat_map(|vertex| vertex.iter()).all(|c| c.is_finite()) {
        merge_coplanar(&mesh)
    } else {
        Vec::new()
    }
}
