//! GML geometry, on its way to the map.

pub(crate) mod coordinates;
mod frames;
mod links;
mod pieces;
mod reader;

pub use frames::{Frames, SourceCrs};
pub use links::{Links, SharedGeometry};
pub use pieces::{Origin, Pieces};
pub use reader::GeometryReader;

use crate::xml::Element;

/// The LoD in the name of a property such as `lod2Solid`.
pub fn lod_of(property: &Element) -> Option<u8> {
    match property.local_name().as_bytes() {
        [b'l', b'o', b'd', digit @ b'0'..=b'4', b'A'..=b'Z', ..] => Some(digit - b'0'),
        _ => None,
    }
    .filter(|_| property.text().is_empty())
}

/// Whether a feature's property holds geometry.
pub fn is_geometry_property(property: &Element) -> bool {
    const WITHOUT_LOD: [&str; 8] = [
        "tin",
        "breaklines",
        "ridgeOrValleyLines",
        "reliefPoints",
        "extent",
        "geometry",
        "multiPoint",
        "points",
    ];
    lod_of(property).is_some()
        || property.is_citygml() && WITHOUT_LOD.contains(&property.local_name())
}

/// The CRS that an element names for itself and all inside it.
pub fn srs_name(element: &Element) -> Option<&str> {
    let envelope = || {
        let holder = match element.name.as_str() {
            "gml:boundedBy" => element,
            _ if element.key.is_some() => {
                element.elements().find(|child| child.name == "gml:boundedBy")?
            }
            _ => return None,
        };
        holder.elements().next()?.attribute("srsName")
    };
    element.attribute("srsName").or_else(envelope).filter(|name| !name.trim().is_empty())
}
