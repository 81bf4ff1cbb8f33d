//! The columns of an address, from xAL 2.0 or 3.0.

use bigi_citygml::xml::Element;
use serde_json::{Map, Value as Json};

/// A column, its element in xAL 2.0, and the parent and element in xAL 3.0.
const PARTS: [(&str, &str, &str, &str); 5] = [
    ("street", "ThoroughfareName", "Thoroughfare", "NameElement"),
    ("house_number", "ThoroughfareNumber", "Thoroughfare", "Number"),
    ("postal_code", "PostalCodeNumber", "PostCode", "Identifier"),
    ("city", "LocalityName", "Locality", "NameElement"),
    ("country", "CountryName", "Country", "NameElement"),
];

pub(super) fn read(address: &Element, fields: &mut Map<String, Json>) {
    let find = |name: &str| address.descendants().find(|element| element.local_name() == name);
    for (field, old_name, parent, new_name) in PARTS {
        if let Some(element) = find(old_name).or_else(|| find(parent)?.child(new_name)) {
            fields.insert(field.to_owned(), element.text().into());
        }
    }
}
