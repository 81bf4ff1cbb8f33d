//! What a mesher is asked for, and what it gives back. Both can travel between processes.

use std::time::Duration;

use bigi_geometry::{Mesh, Point, Polygon, merge_coplanar};
use bigi_report::Result;
use serde::{Deserialize, Serialize};

/// Meshes somewhere that a hang or a crash can be survived, such as in another process.
pub trait Mesher: Sync {
    /// Says that an order will come soon, so that the mesher can start up meanwhile.
    fn expect_order(&self) {}

    /// Hands the bodies to `take` as they are made. An error from `take` ends the order.
    fn mesh(
        &self,
        order: &Order,
        take: &mut dyn FnMut(Vec<MeshedBody>) -> Result<()>,
    ) -> Result<Outcome>;
}

#[derive(Serialize, Deserialize)]
pub struct Order<'a> {
    pub step: &'a str,
    /// The numbers of the products in `step`.
    pub products: Vec<u32>,
    pub(super) form: Form,
    /// The processor time that may pass without any product being finished.
    pub patience: Duration,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Form {
    Triangles,
    /// Triangles in one plane are merged. A piece with too many of them gets no faces.
    Faces {
        max_triangles: usize,
    },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Complete,
    /// The mesher ran out of patience or crashed. The `finished` products are known not to be why.
    Failed {
        finished: Vec<u32>,
    },
    /// It crashed before it came to any product.
    Unreadable,
}

/// One product's body, in the form that the order names.
#[derive(Default, Serialize, Deserialize)]
pub struct MeshedBody {
    pub(super) number: u32,
    pub(super) triangle_count: usize,
    pub(super) faces: Vec<Polygon>,
    pub(super) vertices: Vec<[f64; 3]>,
    pub(super) triangles: Vec<[u32; 3]>,
    /// What the mesher says went wrong, if anything.
    pub(super) complaints: String,
}

impl MeshedBody {
    pub(super) fn new(number: u32, complaints: String) -> Self {
        Self { number, complaints, ..Self::default() }
    }

    pub(super) fn of(number: u32, mesh: Mesh, form: Form) -> Self {
        let mut body = Self { number, triangle_count: mesh.triangles.len(), ..Self::default() };
        match form {
            Form::Faces { max_triangles } if body.triangle_count > max_triangles => {}
            Form::Faces { .. } => body.faces = merge_coplanar(&mesh),
            Form::Triangles => {
                body.vertices = mesh.vertices.into_iter().map(Into::into).collect();
                body.triangles = mesh.triangles;
            }
        }
        body
    }

    /// Adds another piece of the same product.
    pub(super) fn append(&mut self, piece: Self) {
        let offset = self.vertices.len() as u32;
        self.triangle_count += piece.triangle_count;
        self.faces.extend(piece.faces);
        self.vertices.extend(piece.vertices);
        self.triangles.extend(piece.triangles.iter().map(|each| each.map(|index| index + offset)));
    }

    pub(super) fn into_mesh(self) -> Mesh {
        let vertices = self.vertices.into_iter().map(Point::from).collect();
        Mesh { vertices, triangles: self.triangles }
    }
}
