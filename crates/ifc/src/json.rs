//! Attribute values as JSON: a reference is its number, a list an array, and
//! a typed value `{"type": "IfcLabel", "value": "x"}`.

use bigi_report::{Error, Result, limits::NESTING};
use serde_json::Value as Json;

use crate::{
    schema::{Schema, Type},
    step::Value,
};

/// What is stored was loaded under some setting, so only that setting's ceiling limits the nesting.
pub fn to_json(schema: Schema, declared_type: &'static str, value: Value) -> Result<Json> {
    convert(schema, declared_type, value, 0)
}

fn convert(schema: Schema, declared_type: &'static str, value: Value, depth: i32) -> Result<Json> {
    if depth > NESTING.ceiling {
        return Err(Error::limit(format!("the value nests more than {} deep", NESTING.ceiling)));
    }
    if let Some((keyword, content)) = value.typed() {
        let name = schema.type_name(keyword);
        let content = convert(schema, name.unwrap_or("LOGICAL"), content, depth + 1)?;
        let members = [("type", name.unwrap_or(keyword).into()), ("value", content)];
        return Ok(members.into_iter().collect());
    }
    let kind = schema.resolve(declared_type);
    if value.is_list() {
        let item_type = if let Type::List { item, .. } = kind { item } else { declared_type };
        return value.items().map(|item| convert(schema, item_type, item, depth + 1)).collect();
    }
    if let Some(integer) = value.reference().or_else(|| value.0.parse().ok()) {
        return Ok(integer.into());
    }
    if let Some(number) = value.number() {
        return Ok(number.into());
    }
    Ok(match kind {
        Type::Boolean | Type::Logical if value.enumeration().is_some() => value.boolean().into(),
        _ => value.display().into(),
    })
}
