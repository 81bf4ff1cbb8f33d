//! Names, columns, addresses and generic attributes as CityGML.

use bigi_citygml::{
    Definition, Version,
    catalog::{ADDRESS_PARTS, FeatureType, FieldType, is_source_of},
    editor::address_details,
    xml,
};
use serde_json::Value as Json;

use super::{Properties, Writer, escaped, tag, uri};
use crate::{
    Feature, Losses,
    feature::{Attribute, camel_case},
};

/// Attributes that take one of a few words.
const ENUMERATED: [(&str, &[&str]); 3] = [
    ("relationToConstruction", &["inside", "outside", "bothInsideAndOutside"]),
    (
        "relativeToTerrain",
        &[
            "entirelyAboveTerrain",
            "substantiallyAboveTerrain",
            "substantiallyAboveAndBelowTerrain",
            "substantiallyBelowTerrain",
            "entirelyBelowTerrain",
        ],
    ),
    (
        "relativeToWater",
        &[
            "entirelyAboveWaterSurface",
            "substantiallyAboveWaterSurface",
            "substantiallyAboveAndBelowWaterSurface",
            "substantiallyBelowWaterSurface",
            "entirelyBelowWaterSurface",
            "temporarilyAboveAndBelowWaterSurface",
        ],
    ),
];

impl Writer {
    pub(super) fn attributes(
        &self,
        feature: &mut Feature,
        definition: &Definition,
        out: &mut Properties,
        losses: &mut Losses,
    ) {
        let mut add =
            |name: &str, text: String| out.push((name.to_owned(), "\n".to_owned() + &text));
        for (name, text) in [("gml:description", &feature.description), ("gml:name", &feature.name)]
        {
            text.iter().for_each(|text| add(name, tag(name, &escaped(text))));
        }
        if definition.property("xalAddress").is_some() {
            let parts = ADDRESS_PARTS.map(|part| {
                Some(feature.fields.get(part.0)?.as_str()?.replace(xml::is_illegal, " "))
            });
            address_details(self.version, &parts)
                .iter()
                .for_each(|details| add(&details.name, details.to_text()));
            return;
        }
        if let Some(granularity) = definition.property("granularity") {
            add(&granularity.name, tag(&granularity.name, "way"));
        }
        if definition.local_name().ends_with("Installation") && self.version == Version::Two {
            feature.fields.remove("relation_to_construction");
        }
        let types = FeatureType::fields_of(FeatureType::named(&feature.kind));
        for (field, value) in std::mem::take(&mut feature.fields) {
            let kind = types
                .iter()
                .find(|(name, _)| *name == field)
                .map_or(FieldType::Text, |(_, kind)| *kind);
            let property = definition
                .properties
                .iter()
                .find(|each| is_source_of(&field, each.local_name()) && field != "elevation");
            match property.and_then(|property| {
                Some((
                    property,
                    column(&property.name, kind, &value, property.repeats && !self.is_stored)?,
                ))
            }) {
                Some((property, text)) => add(&property.name, text),
                None => feature.attributes.push(Attribute::new(&camel_case(&field), value)),
            }
        }
        if !self.is_stored {
            let members = std::mem::take(&mut feature.native.members)
                .into_iter()
                .filter(|(_, value)| !value.is_null());
            feature.attributes.extend(members.map(|(name, value)| Attribute::new(&name, value)));
            feature.attributes.retain(|each| {
                let property = definition.property(&each.name).filter(|_| each.set.is_none());
                let written = property.and_then(|property| {
                    Some((property, self.core_attribute(&property.name, &each.value)?))
                });
                written.map(|(property, text)| add(&property.name, text)).is_none()
            });
        }
        let hook =
            if self.version == Version::Two { "gen:attribute" } else { "core:genericAttribute" };
        for text in self.generics(feature, losses) {
            add(hook, if self.version == Version::Two { text } else { tag(hook, &text) });
        }
    }

    fn core_attribute(&self, name: &str, value: &Json) -> Option<String> {
        match (name, value) {
            ("core:creationDate" | "core:terminationDate", Json::String(text)) => {
                let (day, rest) = text.split_at_checked(10).filter(|(day, _)| is_date(day))?;
                let time = if self.version == Version::Two { "" } else { "T00:00:00" };
                // Any other time of day stays whole, as a generic attribute.
                matches!(rest, "" | "T00:00:00").then(|| tag(name, &format!("{day}{time}")))
            }
            ("core:externalReference", Json::Array(list)) => {
                list.iter().map(|each| self.core_attribute(name, each)).collect()
            }
            ("core:externalReference", _) => self
                .reference(value.get("ExternalReference").unwrap_or(value))
                .map(|text| tag(name, &text)),
            (_, Json::String(word))
                if allowed_words(name).is_some_and(|words| words.contains(&word.as_str())) =>
            {
                Some(tag(name, word))
            }
            _ => None,
        }
    }

    fn reference(&self, value: &Json) -> Option<String> {
        let object = &value["externalObject"];
        let target = object["name"]
            .as_str()
            .or(object["uri"].as_str())
            .or(value["targetResource"].as_str())?;
        let system = value["informationSystem"]
            .as_str()
            .map(|system| tag("core:informationSystem", &uri(system)))
            .unwrap_or_default();
        Some(match self.version {
            Version::Two if object["uri"].is_string() => {
                system + &tag("core:externalObject", &tag("core:uri", &uri(target)))
            }
            Version::Two => {
                system + &tag("core:externalObject", &tag("core:name", &escaped(target)))
            }
            Version::Three => {
                tag("core:ExternalReference", &(tag("core:targetResource", &uri(target)) + &system))
            }
        })
    }

    fn generics(&self, feature: &mut Feature, losses: &mut Losses) -> Vec<String> {
        let (mut texts, mut sets) = (Vec::new(), Vec::<(String, String)>::new());
        for Attribute { set, name, value, unit } in std::mem::take(&mut feature.attributes) {
            let (kind, content) = match &value {
                Json::Number(number) => match unit {
                    Some(unit) => (
                        "Measure",
                        format!(
                            "<gen:value uom=\"{}\">{number}</gen:value>",
                            uri(&unit.replace([' ', ':'], "_"))
                        ),
                    ),
                    None => (
                        if number.is_f64() { "Double" } else { "Int" },
                        tag("gen:value", &number.to_string()),
                    ),
                },
                Json::String(text)
                    if !self.is_stored
                        || text.trim() == text && !text.contains(xml::is_illegal) =>
                {
                    ("String", tag("gen:value", &escaped(text)))
                }
                Json::Null if !self.is_stored => {
                    losses.add("an attribute without a value is left out");
                    continue;
                }
                other => {
                    feature.native.json.push((set.clone(), name.clone()));
                    ("String", tag("gen:value", &escaped(&other.to_string())))
                }
            };
            let text = self.named(&format!("{kind}Attribute"), &name, &content);
            let member = if self.version == Version::Two {
                text.clone()
            } else {
                tag("gen:genericAttribute", &text)
            };
            match set.map(|set| sets.iter_mut().find(|(known, _)| *known == set).ok_or(set)) {
                Some(Ok((_, members))) => members.push_str(&member),
                Some(Err(set)) => sets.push((set, member)),
                None => texts.push(text),
            }
        }
        texts.extend(
            sets.iter().map(|(name, members)| self.named("GenericAttributeSet", name, members)),
        );
        texts
    }

    fn named(&self, kind: &str, name: &str, content: &str) -> String {
        let (name, lower) = (escaped(name), kind[..1].to_lowercase() + &kind[1..]);
        match self.version {
            Version::Two => format!("<gen:{lower} name=\"{name}\">{content}</gen:{lower}>"),
            Version::Three => tag(&format!("gen:{kind}"), &(tag("gen:name", &name) + content)),
        }
    }
}

fn allowed_words(property: &str) -> Option<&'static [&'static str]> {
    ENUMERATED.iter().find(|(name, _)| property.ends_with(name)).map(|(_, words)| *words)
}

/// None if the schema does not allow the value.
fn column(name: &str, kind: FieldType, value: &Json, splits: bool) -> Option<String> {
    let in_metres = |name: &str, text: &str| format!("<{name} uom=\"m\">{text}</{name}>");
    Some(match kind {
        FieldType::Text => {
            let text = value
                .as_str()
                .filter(|text| allowed_words(name).is_none_or(|words| words.contains(text)))?;
            text.splitn(if splits { usize::MAX } else { 1 }, ", ")
                .map(|each| tag(name, &escaped(each)))
                .collect()
        }
        FieldType::Year => {
            let year = value.as_u64().filter(|year| (1..=9999).contains(year))?;
            tag(name, &format!("{year:04}{}", if name.contains(":date") { "-01-01" } else { "" }))
        }
        FieldType::Length if name == "con:height" => {
            let facts = [
                ("con:highReference", "highestPoint"),
                ("con:lowReference", "lowestGroundPoint"),
                ("con:status", "measured"),
            ];
            let facts: String = facts.iter().map(|(name, text)| tag(name, text)).collect();
            tag(
                name,
                &tag(
                    "con:Height",
                    &(facts + &in_metres("con:value", &value.as_f64()?.to_string())),
                ),
            )
        }
        FieldType::Length => in_metres(name, &value.as_f64()?.to_string()),
        FieldType::Lengths => {
            let numbers: Option<Vec<_>> =
                value.as_array()?.iter().map(|each| Some(each.as_f64()?.to_string())).collect();
            in_metres(name, &numbers?.join(" "))
        }
        FieldType::Integer => tag(name, &value.as_u64()?.to_string()),
        FieldType::Number | FieldType::Boolean => tag(name, &value.to_string()),
    })
}

fn is_date(text: &str) -> bool {
    let parts: Vec<_> = text
        .split('-')
        .map(|part| part.parse::<u16>().ok().map(|number| (part.len(), number)))
        .collect();
    let [Some((4, year @ 1..)), Some((2, month @ 1..=12)), Some((2, day @ 1..))] = parts[..] else {
        return false;
    };
    let february = 28 + u16::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    day <= [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][usize::from(month) - 1]
}
