//! Edits through either schema. Each changes the source, then what is derived from it.

mod computed;
mod features;
mod instances;
pub mod log;
mod new_features;
pub mod position;
mod sources;
mod target;

pub use features::property_value;
pub use sources::edit_ifc;
pub use target::{Target, apply_all};

use pgrx::JsonB;
use serde_json::{Map, Value as Json};

/// Values by column name; null unsets.
type Values = Map<String, Json>;

fn as_values(json: JsonB) -> Values {
    if let Json::Object(values) = json.0 { values } else { Values::new() }
}
