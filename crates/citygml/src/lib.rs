//! CityGML 1.0 to 3.0: streamed reading, the stored form, and GML geometry.

pub mod catalog;
pub mod editor;
pub mod gml;
pub mod xml;

mod document;
mod member;
mod schema;

pub use document::{Header, Reader};
pub use member::{FeatureKey, Member};
pub use schema::{Definition, Version};
