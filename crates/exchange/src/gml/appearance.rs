//! Materials and textures, which each top-level feature lists for all that is in it.

use std::{collections::BTreeMap, sync::Arc};

use bigi_citygml::Version;
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::{Properties, Writer, escaped, tag, uri};
use crate::feature::{Look, Paint};

const MATERIAL: [&str; 7] = [
    "ambientIntensity",
    "diffuseColor",
    "emissiveColor",
    "specularColor",
    "shininess",
    "transparency",
    "isSmooth",
];
const TEXTURE: [&str; 3] = ["textureType", "wrapMode", "borderColor"];

/// The id of a geometry, and where a texture lies on its rings.
type Target = (String, Vec<Vec<[f64; 2]>>);

/// In the order of first use.
#[derive(Default)]
pub struct Targets {
    list: Vec<(Arc<Paint>, Vec<Target>)>,
    places: FxHashMap<Arc<Paint>, usize>,
}

impl Targets {
    pub fn add(&mut self, id: &str, looks: &[Look]) {
        for Look { paint, places } in looks {
            let place = *self.places.entry(paint.clone()).or_insert_with(|| {
                self.list.push((paint.clone(), Vec::new()));
                self.list.len() - 1
            });
            self.list[place].1.push((id.to_owned(), places.clone()));
        }
    }
}

pub fn ring_id(polygon: &str, ring: usize) -> String {
    format!("{polygon}.ring.{ring}")
}

impl Writer {
    pub(super) fn appearances(&mut self) -> Properties {
        let (property, member) = match self.version {
            Version::Two => ("app:appearance", "app:surfaceDataMember"),
            Version::Three => ("core:appearance", "app:surfaceData"),
        };
        let mut themes = BTreeMap::<_, String>::new();
        for (paint, targets) in std::mem::take(&mut self.targets).list {
            let data = if paint.is_texture {
                self.texture(&paint, &targets)
            } else {
                material(&paint, &targets)
            };
            themes.entry(paint.theme.clone()).or_default().extend(["\n", &tag(member, &data)]);
        }
        let appearance = |(theme, members): (String, String)| {
            (
                property.to_owned(),
                "\n".to_owned()
                    + &tag(
                        property,
                        &tag("app:Appearance", &(tag("app:theme", &escaped(&theme)) + &members)),
                    ),
            )
        };
        themes.into_iter().map(appearance).collect()
    }

    fn texture(&self, paint: &Paint, targets: &[Target]) -> String {
        let image = paint.values.get("image").and_then(Json::as_str).unwrap_or_default();
        let mut text =
            tag("app:imageURI", &if self.is_stored { escaped(image) } else { uri(image) });
        if let Some(kind) = paint.values.get("type") {
            text += &tag("app:mimeType", if kind == "PNG" { "image/png" } else { "image/jpeg" });
        }
        text += &values(paint, &TEXTURE);
        for (id, rings) in targets {
            let numbers = |ring: &Vec<[f64; 2]>| {
                ring.iter()
                    .chain(ring.first())
                    .flatten()
                    .map(f64::to_string)
                    .collect::<Vec<_>>()
                    .join(" ")
            };
            let lists =
                rings.iter().enumerate().map(|(index, ring)| (ring_id(id, index), numbers(ring)));
            text += &if self.version == Version::Two {
                let lists = lists.map(|(ring, numbers)| format!("<app:textureCoordinates ring=\"#{ring}\">{numbers}</app:textureCoordinates>"));
                format!(
                    "\n<app:target uri=\"#{id}\">{}</app:target>",
                    tag("app:TexCoordList", &lists.collect::<String>())
                )
            } else {
                let tags = lists.map(|(ring, numbers)| {
                    (tag("app:textureCoordinates", &numbers), tag("app:ring", &format!("#{ring}")))
                });
                let (numbers, rings): (String, String) = tags.unzip();
                let list = tag(
                    "app:textureParameterization",
                    &tag("app:TexCoordList", &(numbers + &rings)),
                );
                tag(
                    "app:textureParameterization",
                    &tag("app:TextureAssociation", &(tag("app:target", &format!("#{id}")) + &list)),
                ) + "\n"
            };
        }
        tag("app:ParameterizedTexture", &text)
    }
}

fn material(paint: &Paint, targets: &[Target]) -> String {
    let name =
        paint.values.get("name").and_then(Json::as_str).map(|name| tag("gml:name", &escaped(name)));
    let targets = targets.iter().map(|(id, _)| format!("\n<app:target>#{id}</app:target>"));
    tag(
        "app:X3DMaterial",
        &(name.unwrap_or_default() + &values(paint, &MATERIAL) + &targets.collect::<String>()),
    )
}

fn values(paint: &Paint, names: &[&str]) -> String {
    let word = |value: &Json| value.as_str().map_or_else(|| value.to_string(), escaped);
    let text = |value: &Json| {
        value
            .as_array()
            .map_or_else(|| word(value), |list| list.iter().map(word).collect::<Vec<_>>().join(" "))
    };
    names
        .iter()
        .filter_map(|name| Some(tag(&format!("app:{name}"), &text(paint.values.get(*name)?))))
        .collect()
}
