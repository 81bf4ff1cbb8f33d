//! Edits through either schema. Each changes the source, then what is derived from it.

mod computed;
mod features;
mod instance_values;
mod instances;
mod log;
mod new_features;
mod position;
mod sources;
mod target;

pub use features::{delete_feature, property_value, set_property, update_feature};
pub use instance_values::Follow;
pub use instances::{delete_instance, insert_instance, update_instance};
pub use log::Entry;
pub use new_features::insert_feature;
pub use position::{Georeference, place, set_georeference};
pub use sources::edit_ifc;
pub use target::{Target, apply_all};
