//! IFC: the class table, STEP files, and what a model says about its objects.

pub mod axes;
pub mod colours;
pub mod columns;
pub mod editor;
pub mod excerpt;
pub mod georeference;
pub mod guid;
pub mod json;
pub mod materials;
pub mod mesh;
pub mod partial;
pub mod placement;
pub mod properties;
pub mod referrers;
pub mod schedule;
pub mod schema;
pub mod step;
pub mod structure;
pub mod units;

mod checks;
mod model;
mod places;

pub use checks::check;
pub use model::{Instance, InstanceId, Model};

/// Tells changed content from unchanged. Another build may give other numbers,
/// which only costs one edit the work of deriving everything.
pub fn digest(content: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&foldhash::quality::FixedState::default(), content)
}
