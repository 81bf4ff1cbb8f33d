//! The `attributes` of an object or a semantic surface, into a feature and out of it.

use bigi_citygml::catalog::{FeatureType, FieldType, is_source_of};
use serde_json::{Map, Value as Json, json};

use crate::{
    Losses,
    feature::{Attribute, Feature, camel_case},
};

/// An attribute becomes a column only if that gives back the very same value.
pub fn set_attributes(feature: &mut Feature, attributes: Map<String, Json>) {
    let columns = FeatureType::fields_of(FeatureType::named(&feature.kind));
    for (name, value) in attributes {
        let plain = value.as_str().filter(|text| {
            !text.is_empty() && text.trim() == *text && !text.contains(char::is_control)
        });
        let fits = |kind: FieldType| match kind {
            FieldType::Text => plain.is_some(),
            FieldType::Integer => value.as_u64().is_some_and(|count| count < 1 << 31),
            FieldType::Year => value.as_u64().is_some_and(|year| (1..=9999).contains(&year)),
            FieldType::Number | FieldType::Length => value.is_number(),
            FieldType::Lengths => value
                .as_array()
                .is_some_and(|list| !list.is_empty() && list.iter().all(Json::is_number)),
            FieldType::Boolean => value.is_boolean(),
        };
        match (
            name.as_str(),
            columns.iter().find(|(field, kind)| {
                is_source_of(field, &name) && camel_case(field) == name && fits(*kind)
            }),
            &value,
        ) {
            ("name", ..) if plain.is_some() => feature.name = plain.map(str::to_owned),
            ("description", ..) if plain.is_some() => {
                feature.description = plain.map(str::to_owned)
            }
            (_, Some((field, _)), _) => _ = feature.fields.insert((*field).to_owned(), value),
            (_, _, Json::Object(set)) if !set.is_empty() => {
                let member = |(key, value): (&String, &Json)| Attribute {
                    set: Some(name.clone()),
                    ..Attribute::new(key, value.clone())
                };
                feature.attributes.extend(set.iter().map(member));
            }
            _ => feature.attributes.push(Attribute::new(&name, value)),
        }
    }
}

/// A feature's labels, columns and other attributes, under CityJSON's names.
pub fn attributes(feature: &Feature, losses: &mut Losses) -> Map<String, Json> {
    let labels = [("name", &feature.name), ("description", &feature.description)].into_iter();
    let labels = labels.filter_map(|(name, text)| Some((name.to_owned(), text.clone()?.into())));
    let mut all: Map<_, _> = labels
        .chain(feature.fields.iter().map(|(field, value)| (camel_case(field), value.clone())))
        .collect();
    for Attribute { set, name, value, unit } in &feature.attributes {
        if unit.as_ref().is_some_and(|unit| !matches!(unit.as_str(), "m" | "m2" | "m3")) {
            losses.add("the unit of an attribute, other than m, m2 or m3, is left out");
        }
        let holder = match set {
            Some(set) => all.entry(set).or_insert(json!({})).as_object_mut(),
            None => Some(&mut all),
        };
        match holder.filter(|holder| holder.get(name).is_none_or(|known| known == value)) {
            Some(holder) => _ = holder.insert(name.clone(), value.clone()),
            None => losses.add(format!("a second attribute named {name} is left out")),
        }
    }
    all
}
