//! The terms of Turtle, each on one line.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

pub(crate) const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

/// The IRI of something in a model, or of the model if `local` is empty.
pub fn iri(base: &str, model: &str, local: &str) -> String {
    let slash = if local.is_empty() { "" } else { "/" };
    format!(
        "<{base}{}{slash}{}>",
        utf8_percent_encode(model, RESERVED),
        utf8_percent_encode(local, RESERVED)
    )
}

/// JSON's escapes are all among Turtle's.
pub fn literal(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
