//! Attribute values as JSON: a reference is its number, a list an array, and
//! a typed value `{"type": "IfcLabel", "value": "x"}`.

use serde_json::{Value as Json, json};

use crate::{
    schema::{Schema, Type},
    step::Value,
};

pub fn to_json(schema: Schema, declared_type: &'static str, value: Value) -> Json {
    if let Some((keyword, content)) = value.typed() {
        let name = schema.type_name(keyword);
        return json!({"type": name.unwrap_or(keyword), "value": to_json(schema, name.unwrap_or("LOGICAL"), content)});
    }
    let kind = schema.resolve(declared_type);
    if value.is_list() {
        let item_type = if let Type::List { item, .. } = kind { item } else { declared_type };
        return value.items().map(|item| to_json(schema, item_type, item)).collect();
    }
    if let Some(integer) = value.reference().or_else(|| value.0.parse().ok()) {
        return integer.into();
    }
    if let Some(number) = value.number() {
        return number.into();
    }
    match kind {
        Type::Boolean | Type::Logical if value.enumeration().is_some() => value.boolean().into(),
        _ => value.display().into(),
    }
}
