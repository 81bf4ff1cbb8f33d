//! The only module that calls ifc-lite.

use std::sync::Arc;

use bigi_geometry::{Mesh, Point};
use ifc_lite_core::EntityDecoder;
use ifc_lite_geometry::AlignmentCurve;
use ifc_lite_processing::{
    Batching, Features, FrameEvent, MeshData, MeshFrame, ProcessingRequest, ProcessingSink,
    ProductGeometryAudit,
};
use nalgebra::Vector3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::order::{Form, MeshedBody, Order};

/// The stack that each thread of the pool that meshes products needs.
pub const STACK_BYTES: usize = ifc_lite_processing::GEOMETRY_STACK_BYTES;

/// All threads wait for the slowest product of a batch.
const BATCH: usize = 512;

/// How far the mesher has come with an order. Another thread can ask while it runs.
#[derive(Default)]
pub struct Receipts {
    audit: ProductGeometryAudit,
}

impl Receipts {
    pub fn is_finished(&self, product: u32) -> bool {
        // The only complaint that does not name its product is that there is no receipt.
        self.audit.require_complete(product).err().is_none_or(|complaint| complaint.contains('#'))
    }

    /// What the mesher says went wrong with a product, if anything.
    fn complaints(&self, product: u32) -> String {
        let text = self.audit.require_complete(product).err().unwrap_or_default();
        text.split_once(": ").map_or("", |(_, reasons)| reasons).to_owned()
    }
}

/// Meshes in this process, which may then hang or crash. Each product of the order is delivered.
/// The first delivery is empty, and says that the text has been read.
pub fn mesh_here(order: &Order, receipts: &Receipts, deliver: &mut dyn FnMut(Vec<MeshedBody>)) {
    // Without it, vertices are single-precision offsets from the site's origin, not the product's.
    ifc_lite_geometry::local_frame_set_enabled_override(Some(true));
    let request = ProcessingRequest::default()
        .batching(Batching::new(BATCH, BATCH))
        .features(Features::default().properties(false).presentation_layers(false))
        .retain_meshes(false)
        .ids(Some(Arc::new(order.products.iter().copied().collect())));
    let mut sink = Sink {
        form: order.form,
        frame: MeshFrame::RawIfc,
        receipts,
        deliver,
        last: None,
        seen: FxHashSet::default(),
    };
    ifc_lite_processing::process(order.step.as_bytes(), &request, &mut sink);
    let without_mesh = order.products.iter().filter(|product| !sink.seen.contains(product));
    let empty = without_mesh.map(|&product| MeshedBody::new(product, receipts.complaints(product)));
    let rest = sink.last.take().into_iter().chain(empty).collect();
    (sink.deliver)(rest);
}

struct Sink<'a> {
    form: Form,
    frame: MeshFrame,
    receipts: &'a Receipts,
    deliver: &'a mut dyn FnMut(Vec<MeshedBody>),
    /// The last body of a batch, which the next batch may have more pieces of.
    last: Option<MeshedBody>,
    seen: FxHashSet<u32>,
}

impl ProcessingSink for Sink<'_> {
    fn product_geometry_audit(&self) -> Option<ProductGeometryAudit> {
        Some(self.receipts.audit.clone())
    }

    fn on_frame(&mut self, event: &FrameEvent) {
        self.frame = event.frame;
        (self.deliver)(Vec::new());
    }

    fn on_batch(&mut self, meshes: &[MeshData], _done: usize, _total: usize) {
        let form = self.form;
        let frame = self.frame;
        let pieces: Vec<_> = meshes
            .par_iter()
            .filter_map(|data| Some(MeshedBody::of(data.express_id, mesh(data, frame)?, form)))
            .collect();
        let mut bodies = Vec::from_iter(self.last.take());
        for piece in pieces {
            match bodies.last_mut().filter(|body| body.number == piece.number) {
                Some(body) => body.append(piece),
                None => {
                    self.seen.insert(piece.number);
                    let complaints = self.receipts.complaints(piece.number);
                    bodies.push(MeshedBody { complaints, ..piece });
                }
            }
        }
        self.last = bodies.pop();
        if !bodies.is_empty() {
            (self.deliver)(bodies);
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
