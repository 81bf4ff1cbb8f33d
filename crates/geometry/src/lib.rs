//! 3D surfaces, curves and points, and the algorithms on them.

pub mod ewkb;
mod faces;
mod footprint;
mod measure;
mod mesh;
mod motion;
mod rounding;
mod solid;
mod types;

pub use faces::merge_coplanar;
pub use footprint::{fill_holes, ground_plan};
pub use measure::signed_volume;
pub use mesh::Mesh;
pub use motion::{matching_vertices, rigid_motion};
pub use rounding::rounded;
pub use solid::{Prism, is_closed};
pub use types::{Bounds, Geometry, Point, Polygon, vertices, vertices_mut};
