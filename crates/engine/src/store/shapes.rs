//! The boxes and the shapes of objects, for a spatial join.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{remote::topic, session::Cursor};

topic! {
    pub trait Shapes {
        /// Those that exist, by id.
        fn shaped_objects(&self, ids: Vec<i64>) -> Vec<Shaped>;
        /// The id, the six corner values in `srid` and the number of points of each part
        /// that may reach into `area`, which is a west, south, east and north.
        fn part_boxes(&self, parts: Vec<i64>, model_id: i32, srid: i32, area: Option<[f64; 4]>) -> Vec<(i64, Vec<f64>, i32)>;
        fn part_shapes(&self, parts: Vec<i64>, srid: i32) -> Cursor<(i64, ByteBuf)>;
        /// The id, the role and the shape of all that matters to someone on foot.
        fn walk_bodies(&self, model_id: i32) -> Cursor<(i64, String, ByteBuf)>;
    }
}

/// An object, and the geometries that stand for it.
#[derive(Serialize, Deserialize)]
pub struct Shaped {
    pub id: i64,
    pub model: i32,
    pub srid: i32,
    pub parts: Vec<i64>,
}
