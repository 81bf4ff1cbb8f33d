//! The shared tables.

mod copy;
mod difference;
mod field;
mod files;
mod findings;
mod models;
mod objects;
mod patches;
mod properties;
mod sources;
pub mod spi;

pub use difference::Difference;
pub use files::{StoredFile, write_file};
pub use findings::{update_findings, write_findings};
pub use models::{Format, Lock, StoredModel};
pub use objects::{KnownIds, ObjectWriter};
pub use patches::PatchWriter;
pub use sources::{FeatureWriter, read_classes, read_instances, read_members, write_instances};
