//! The names of files in archives.

use crate::store::ModelFormat;

/// A name that any file system takes. A model that is written anew gets its format's extension.
pub fn safe_name(name: &str, format: ModelFormat) -> String {
    let safe: String = name
        .chars()
        .take(100)
        .map(
            |letter| if letter.is_alphanumeric() || "-_. ".contains(letter) { letter } else { '_' },
        )
        .collect();
    let safe = safe.trim_matches(['.', ' ']);
    let extension = match format {
        ModelFormat::CityGml => "gml",
        ModelFormat::CityJson => "json",
        ModelFormat::Document => "bin",
        other => other.name(),
    };
    let keeps_name = safe.to_lowercase().ends_with(&format!(".{extension}"))
        || !format.is_editable() && safe.contains('.');
    if keeps_name { safe.to_owned() } else { format!("{safe}.{extension}") }
}
