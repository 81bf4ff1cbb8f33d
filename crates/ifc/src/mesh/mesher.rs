//! The only module that calls ifc-lite.

use std::{
    collections::HashSet,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, atomic::AtomicBool},
};

use bigi_geometry::{Mesh, Point};
use ifc_lite_core::EntityDecoder;
use ifc_lite_geometry::AlignmentCurve;
use ifc_lite_processing::{
    Batching, Features, FrameEvent, MeshData, MeshFrame, ProcessingRequest, ProcessingSink,
    ProductGeometryAudit,
};
use nalgebra::Vector3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// The stack that each thread of the pool that meshes products needs.
pub const STACK_BYTES: usize = ifc_lite_processing::GEOMETRY_STACK_BYTES;

/// All threads wait for the slowest product of a batch, and the limits are checked only after it.
const BATCH: usize = 512;

pub(super) struct Meshed<T, F> {
    frame: MeshFrame,
    audit: ProductGeometryAudit,
    convert: F,
    results: FxHashMap<u32, Vec<T>>,
}

/// Meshes the products with these numbers. `convert` gets each piece of each body with its number, in parallel.
pub(super) fn run<T: Send, F: Fn(u32, Mesh) -> T + Sync>(
    step: &str,
    products: &[u32],
    cancel: &Arc<AtomicBool>,
    convert: F,
) -> Meshed<T, F> {
    // Without it, vertices are single-precision offsets from the site's origin, not the product's.
    ifc_lite_geometry::local_frame_set_enabled_override(Some(true));
    let mut meshed = Meshed {
        frame: MeshFrame::RawIfc,
        audit: ProductGeometryAudit::default(),
        convert,
        results: FxHashMap::default(),
    };
    if !products.is_empty() {
        meshed.process(step, products, cancel);
    }
    meshed
}

impl<T: Send, F: Fn(u32, Mesh) -> T + Sync> Meshed<T, F> {
    pub fn take(&mut self, product: u32) -> Vec<T> {
        self.results.remove(&product).unwrap_or_default()
    }

    /// What the mesher says went wrong with a product, if anything.
    pub fn complaints(&self, product: u32) -> String {
        let text = self.audit.require_complete(product).err().unwrap_or_default();
        text.split_once(": ").map_or("", |(_, reasons)| reasons).to_owned()
    }

    /// If the mesher panics, halves the products until only the culprit is left out.
    fn process(&mut self, step: &str, products: &[u32], cancel: &Arc<AtomicBool>) {
        let request = ProcessingRequest::default()
            .batching(Batching::new(BATCH, BATCH))
            .features(Features::default().properties(false).presentation_layers(false))
            .retain_meshes(false)
            .ids(Some(Arc::new(products.iter().copied().collect::<HashSet<_>>())))
            .cancel(cancel.clone());
        if catch_unwind(AssertUnwindSafe(|| {
            ifc_lite_processing::process(step.as_bytes(), &request, self)
        }))
        .is_ok()
        {
            return;
        }
        let missing: Vec<_> = products
            .iter()
            .copied()
            .filter(|product| !self.results.contains_key(product))
            .collect();
        if products.len() > 1 && !missing.is_empty() {
            for half in missing.chunks(missing.len().div_ceil(2)) {
                self.process(step, half, cancel);
            }
        }
    }
}

impl<T: Send, F: Fn(u32, Mesh) -> T + Sync> ProcessingSink for Meshed<T, F> {
    fn product_geometry_audit(&self) -> Option<ProductGeometryAudit> {
        Some(self.audit.clone())
    }

    fn on_frame(&mut self, event: &FrameEvent) {
        self.frame = event.frame;
    }

    fn on_batch(&mut self, meshes: &[MeshData], _done: usize, _total: usize) {
        let (frame, convert) = (self.frame, &self.convert);
        let converted: Vec<_> = meshes
            .par_iter()
            .filter_map(|data| {
                Some((data.express_id, convert(data.express_id, mesh(data, frame)?)))
            })
            .collect();
        for (product, piece) in converted {
            self.results.entry(product).or_default().push(piece);
        }
    }
}

/// None if a coordinate is not finite, or larger than any CRS allows.
fn mesh(data: &MeshData, frame: MeshFrame) -> Option<Mesh> {
    let to_world = frame.world_mapper();
    let vertex = |position: &[f32; 3]| {
        Point::from(to_world(std::array::from_fn(|axis| {
            data.origin[axis] + f64::from(position[axis])
        })))
    };
    let vertices: Vec<_> = data.positions.as_chunks().0.iter().map(vertex).collect();
    let is_sound =
        vertices.iter().flat_map(|vertex| vertex.iter()).all(|coordinate| coordinate.abs() < 1e12);
    is_sound.then(|| Mesh { vertices, triangles: data.indices.as_chunks().0.to_vec() })
}

/// An IfcGradientCurve, in the file's unit.
pub(super) struct Alignment(AlignmentCurve);

impl Alignment {
    pub fn read(step: &str, number: u32) -> Option<Self> {
        let mut decoder = EntityDecoder::new(step);
        AlignmentCurve::parse(&decoder.decode_by_id(number).ok()?, &mut decoder).ok()?.map(Self)
    }

    /// The point and unit tangent at a distance in plan.
    pub fn at(&self, station: f64) -> (Point, Vector3<f64>) {
        let frame = self.0.evaluate(station);
        (
            Point::new(frame.origin.x, frame.origin.y, frame.origin.z),
            Vector3::new(frame.tangent.x, frame.tangent.y, frame.tangent.z),
        )
    }
}
