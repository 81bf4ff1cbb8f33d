//! Follows the references of a model from one instance, in both directions.
//!
//! A walk reads only the instances that it reaches. It starts in the backend, and starts over
//! in a worker if those are many.

mod classifications;
mod closure;
mod graph;
mod referrers;

pub use classifications::{Classifications, classifications};
pub use closure::closure;
pub use referrers::{Referrer, referrers};
