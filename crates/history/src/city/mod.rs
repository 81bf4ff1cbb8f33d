//! Differences and merges of city models.

mod diff;
mod elements;
mod merge;
mod pairing;

pub use diff::diff;
pub use merge::{Merged, keep_features, merge, merge_files};
pub use pairing::{changed_members, first_id, first_srs_name, members_of, pair_up};
