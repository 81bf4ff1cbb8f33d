//! Turns instances, features and objects into rows.

mod difference;
mod findings;
mod objects;
mod patches;
mod properties;
mod referrers;
mod sources;
mod table;

pub use difference::Difference;
pub use findings::{FindingOrigin, findings, replace_findings};
pub use objects::{KnownIds, ObjectWriter};
pub use patches::PatchWriter;
pub use referrers::{index_changes, merge_referrers, referrers};
pub use sources::{FeatureWriter, file, instances, new_instances};
