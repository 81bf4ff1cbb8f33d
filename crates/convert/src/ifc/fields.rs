//! The columns of an IFC object's feature type.

use bigi_citygml::catalog::{FeatureType, FieldType};
use bigi_ifc::{Instance, structure::Structure, units::Units};
use serde_json::{Map, Value as Json};

use super::FIELD_SET;
use crate::Property;

/// What IFC itself says, under what was set from the GIS side.
pub(super) fn of(
    instance: Instance,
    kind: &FeatureType,
    structure: &Structure,
    units: &Units,
    properties: &[Property],
) -> Map<String, Json> {
    let predefined = |owner: Instance<'_>| {
        let name = owner.value("PredefinedType").enumeration();
        name.filter(|name| !matches!(*name, "NOTDEFINED" | "USERDEFINED")).map(str::to_owned)
    };
    let own = |field| -> Json {
        match field {
            "class" => instance.is_a("IfcElement").then(|| instance.class_name()).into(),
            "function" => {
                let function =
                    predefined(instance).or_else(|| predefined(structure.type_of(instance)?));
                function
                    .or_else(|| instance.string("ObjectType"))
                    .filter(|text| !text.is_empty())
                    .into()
            }
            "long_name" => instance.string("LongName").into(),
            "elevation" => {
                instance.number("Elevation").map(|elevation| elevation * units.length()).into()
            }
            _ => Json::Null,
        }
    };
    let set = |field: &str, kind: FieldType| {
        let property = properties.iter().find(|property| {
            property.name == field && property.set_name.as_deref() == Some(FIELD_SET)
        })?;
        crate::city::parse_field(kind, property.text.as_deref()?, None)
    };
    let values = kind
        .fields
        .iter()
        .map(|&(field, kind)| (field.to_owned(), set(field, kind).unwrap_or_else(|| own(field))));
    values.filter(|(_, value)| !value.is_null()).collect()
}
