//! Version control for models: old states, differences and merges.
//!
//! A model's source is a [`State`]. Its history is a list of [`Step`]s, each of which says what
//! was there before it. So an old state is the present one with the later steps taken back.

pub mod city;
pub mod ifc;

mod difference;
mod lists;
mod merging;
mod renumbering;
mod state;
mod step;
mod transition;

pub use difference::{Action, Aspect, Difference, Subject, lost_edits};
pub use merging::{keep_objects, merge};
pub use state::{Head, Record, Records, State, Table, changed_keys};
pub use step::{EarlierRecords, FormerObject, Step, decode, encode, put_back, squash};
pub use transition::{steps_between, steps_through_file};
