//! Turns instances, features and objects into rows.

mod difference;
mod findings;
mod objects;
mod patches;
mod properties;
mod sources;
mod table;

pub use difference::Difference;
pub use findings::{FindingOrigin, findings, update_findings};
pub use objects::{KnownIds, ObjectWriter};
pub use patches::PatchWriter;
pub use sources::{FeatureWriter, file, instances, referrers};
