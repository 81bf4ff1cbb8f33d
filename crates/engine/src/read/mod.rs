//! Reads a model's source back from its rows.

mod excerpts;
mod files;
mod geometry;
mod sources;

pub use excerpts::{Reading, StoredInstances};
pub use files::FileReader;
pub use sources::{classes, empty_model, instances, members};
