//! The shared tables.

mod copy;
mod difference;
mod excerpts;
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
pub use excerpts::{read_excerpt, read_plans, write_referrers};
pub use files::{StoredFile, write_file};
pub use findings::{update_findings, write_findings};
pub use models::{Format, Lock, StoredModel};
pub use objects::{KnownIds, ObjectWriter};
pub use patches::PatchWriter;
pub use sources::{FeatureWriter, read_classes, read_instances, read_members, write_instances};
