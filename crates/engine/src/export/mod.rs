//! Stored rows as the text of a file.

mod city_as_ifc;
mod contents;
mod conversion;
mod features;
mod file;
mod ifc_extras;
mod neighbours;
mod objects;
mod rdf;
mod subtree;
mod target;

pub use city_as_ifc::{city_as_ifc, step_header};
pub use conversion::convert;
pub use file::file;
pub use neighbours::with_neighbours;
pub use rdf::{ifc_axes, ifcowl};
pub use subtree::subtree;
