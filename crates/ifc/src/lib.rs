//! IFC: the class table, STEP files, and what a model says about its objects.

pub mod columns;
pub mod edit;
pub mod georeference;
pub mod guid;
pub mod json;
pub mod materials;
pub mod mesh;
pub mod properties;
pub mod schema;
pub mod step;
pub mod structure;
pub mod units;

mod checks;
mod model;
mod placement;

pub use checks::check;
pub use model::{Instance, InstanceId, Model};
