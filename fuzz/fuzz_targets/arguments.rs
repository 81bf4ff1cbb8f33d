//! The functions that any reader can call with any arguments.
//! The first byte chooses one, the next three are its numbers, and the rest is its text or geometry.

#![no_main]

use bigi_engine::values::{self, ComputedPart};
use bigi_ifc::{schema::Class, step::Value};
use bigi_spatial::Predicate;
use serde_bytes::Bytes;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&[choice, class_high, class_low, number], rest)) = data.split_first_chunk() {
        call(choice, i16::from_be_bytes([class_high % 16, class_low]).max(1), number, rest);
    }
});

fn call(choice: u8, class_id: i16, number: u8, rest: &[u8]) {
    let bytes = Bytes::new(rest);
    let text = &*String::from_utf8_lossy(rest);
    let amount = f64::from(number) / 100.0;
    match choice % 16 {
        0 => _ = values::attribute_json(class_id, text, attribute_name(class_id, number)),
        1 => read_columns(text),
        2 => _ = values::member_text(0, (0..).zip(text.split('\0')).collect()),
        3 => _ = values::model_instances(text, class_id.into(), Some(vec![amount; 3])),
        4 => _ = values::feature_instances(part("shape", class_id, None, Some(bytes))),
        5 => _ = values::feature_instances(part("properties", class_id, Some(text), None)),
        6 => {
            _ = (
                values::moment(text, number > 127),
                values::action(text),
                values::iri("", text, text),
            )
        }
        7 => _ = values::checked_link(text),
        8 => _ = (values::volume(bytes), values::area(bytes), values::is_solid(bytes)),
        9 => _ = values::as_solid(bytes),
        10 => _ = (values::simple_footprint(bytes), values::footprint(bytes)),
        11 => _ = values::oriented_box(bytes, amount),
        12 => _ = values::distance(bytes, bytes),
        13 => {
            _ = values::patch_points(
                vec![0.0, 0.0, 0.0, 9.0, 9.0, 9.0],
                bytes,
                Some(bytes),
                [None; 2],
            )
        }
        14 => _ = values::feature_instances(part("product", class_id, Some(text), None)),
        _ => {
            let all = Predicate::all();
            _ = values::holds(&all[class_id as usize % all.len()].0, bytes, bytes, amount);
        }
    }
}

fn attribute_name(class_id: i16, number: u8) -> &'static str {
    let attributes = Class::with_id(class_id).map_or(&[][..], |class| &class.attributes);
    attributes.iter().cycle().nth(number.into()).map_or("", |attribute| attribute.name)
}

/// As the columns of the `ifc` views do.
fn read_columns(attributes: &str) {
    for value in Value::split(attributes).flat_map(Value::items) {
        _ = (value.display(), value.number(), value.boolean(), value.reference());
    }
}

fn part<'a>(
    part: &'a str,
    class_id: i16,
    facts: Option<&'a str>,
    ewkb: Option<&'a Bytes>,
) -> ComputedPart<'a> {
    ComputedPart { part, object_id: 1, class_id, global_id: "0", has_body: true, facts, ewkb }
}
