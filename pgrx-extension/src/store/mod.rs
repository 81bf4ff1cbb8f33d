//! The shared tables.

mod difference;
mod excerpts;
mod field;
mod files;
mod findings;
mod geometry;
mod lookup;
mod models;
mod objects;
mod patches;
mod properties;
mod sources;
pub mod spi;
mod table;
mod tuples;

pub use difference::Difference;
pub use excerpts::{read_excerpt, write_referrers};
pub use files::{StoredFile, write_file};
pub use findings::{update_findings, write_findings};
pub use models::{Format, Lock, StoredModel};
pub use objects::{KnownIds, ObjectWriter};
pub use patches::PatchWriter;
pub use properties::read_values;
pub use sources::{FeatureWriter, read_classes, read_instances, read_members, write_instances};
