//! Reads a model's source back from its rows.

mod excerpts;
mod files;
mod sources;

pub use excerpts::excerpt;
pub use files::FileReader;
pub use sources::{classes, instances, members};
