//! The shared tables.

mod copy;
mod models;
mod objects;
mod sources;
pub mod spi;

pub use models::{Lock, StoredModel, write_findings};
pub use objects::{KnownIds, ObjectWriter};
pub use sources::{FeatureWriter, read_instances, read_members, write_instances};
