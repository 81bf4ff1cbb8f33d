//! Links between models, multi-model containers (DIN 18290-1), and linked data.

pub mod align;
pub mod geospatial;
pub mod ifcowl;
pub mod mmc;
pub mod turtle;

mod link;

pub use link::{Kind, Link, Meta, Rate, Relatum};
