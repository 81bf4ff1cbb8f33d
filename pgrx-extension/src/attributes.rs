//! The columns of the `ifc` views. A value that does not fit its column's type reads as NULL.

use bigi_ifc::{json::to_json, schema::Class, step::Value};
use pgrx::{JsonB, pg_extern};

#[pg_extern(sql = false)]
fn class_name(class_id: i16) -> Option<&'static str> {
    Class::with_id(class_id).map(|class| class.name)
}

fn attribute<'a>(class_id: i16, attributes: &'a str, name: &str) -> Option<Value<'a>> {
    let position = Class::with_id(class_id)?.position(name)?;
    Value::split(attributes).nth(position).filter(|value| !value.is_null())
}

fn text(value: Value) -> Option<String> {
    value.display().map(Into::into)
}

fn integer(value: Value) -> Option<i64> {
    let whole_real =
        || value.number().filter(|number| number.fract() == 0.0).map(|number| number as i64);
    value.reference().or_else(|| value.untyped().0.parse().ok()).or_else(whole_real)
}

macro_rules! readers {
    ($($one:ident, $list:ident: $type:ty = $read:expr;)*) => {$(
        #[pg_extern(sql = false)]
        fn $one(class_id: i16, attributes: &str, name: &str) -> Option<$type> {
            $read(attribute(class_id, attributes, name)?)
        }

        #[pg_extern(sql = false)]
        fn $list(class_id: i16, attributes: &str, name: &str) -> Option<Vec<Option<$type>>> {
            Some(attribute(class_id, attributes, name)?.items().map($read).collect())
        }
    )*};
}

readers! {
    read_text, read_text_array: String = text;
    read_int8, read_int8_array: i64 = integer;
    read_float8, read_float8_array: f64 = Value::number;
    read_bool, read_bool_array: bool = Value::boolean;
}

#[pg_extern(sql = false)]
fn read_jsonb(class_id: i16, attributes: &str, name: &str) -> Option<JsonB> {
    let class = Class::with_id(class_id)?;
    let declared_type = class.attributes[class.position(name)?].declared_type;
    Some(JsonB(to_json(class.schema, declared_type, attribute(class_id, attributes, name)?)))
}
