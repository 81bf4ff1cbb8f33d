//! Geospatial links, and the alignment of footprints.

mod align;
mod placement;

pub use align::align;
pub use placement::{apply, apply_and_report, early_position};
