//! The shared tables.

mod copy;
mod difference;
mod findings;
mod models;
mod objects;
mod sources;
pub mod spi;

pub use difference::Difference;
pub use findings::{update_findings, write_findings};
pub use models::{Format, Lock, StoredModel};
pub use objects::{KnownIds, ObjectWriter};
pub use sources::{FeatureWriter, read_classes, read_instances, read_members, write_instances};
