//! What goes wrong with a model: errors stop the work, findings are stored beside it.

mod error;
mod finding;
pub mod limits;

pub use error::{Error, ErrorKind, Result, excerpt, some_of, suggestion};
pub use finding::{Finding, Findings, Severity};
