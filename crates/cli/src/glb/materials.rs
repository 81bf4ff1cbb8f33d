//! What each face looks like: its texture, else its own colour, else that of its class.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use bigi_geometry::Polygon;
use bigi_report::some_of;
use serde_json::{Value as Json, json};

use super::document::Document;
use crate::{database::Client, resources::Resources};

/// By a word in the class. The last fits all.
const COLOURS: [(&str, [f64; 4]); 8] = [
    ("Window", [0.35, 0.6, 0.8, 0.45]),
    ("Plate", [0.35, 0.6, 0.8, 0.45]),
    ("Door", [0.3, 0.16, 0.07, 1.0]),
    ("Roof", [0.45, 0.12, 0.08, 1.0]),
    ("Wall", [0.8, 0.76, 0.68, 1.0]),
    ("Site", [0.25, 0.4, 0.18, 1.0]),
    ("Terrain", [0.25, 0.4, 0.18, 1.0]),
    ("", [0.55, 0.55, 0.55, 1.0]),
];

#[derive(Clone, PartialEq, Eq, Hash)]
enum Material {
    /// The bits of red, green, blue and opacity.
    Colour([u64; 4]),
    /// A model's id, and the image's path there.
    Image(i32, String),
}

struct Look {
    material: Material,
    places: Vec<[f64; 2]>,
}

#[derive(Default)]
pub struct Materials {
    /// By the digest of a face.
    looks: HashMap<u64, Look>,
    /// Those in use, each with its number.
    numbers: HashMap<Material, usize>,
}

impl Materials {
    pub fn read(
        client: &mut Client,
        model_ids: &Vec<i32>,
        object_ids: &Option<Vec<i64>>,
    ) -> Result<Self> {
        let mut materials = Self::default();
        if !client.may_read("bigi_s.resource")? {
            return Ok(materials);
        }
        let query =
            "SELECT id FROM bigi_s.model WHERE id = ANY ($1) AND format IN ('citygml', 'cityjson')";
        for model in client.query(query, &[model_ids])? {
            materials.read_model(client, model.get(0), object_ids)?;
        }
        Ok(materials)
    }

    fn read_model(
        &mut self,
        client: &mut Client,
        model_id: i32,
        object_ids: &Option<Vec<i64>>,
    ) -> Result<()> {
        let resources = Resources::of(client, model_id)?;
        let mut unusable = BTreeSet::new();
        let query = "SELECT face, colour, image, places FROM bigi_s._face_looks($1, $2)";
        let mut rows = client.stream(query, &[&model_id, object_ids])?;
        while let Some(row) = rows.next_row()? {
            let image: Option<&str> = row.get(2);
            let usable = image.and_then(|image| resources.find_texture(image));
            unusable.extend(image.filter(|_| usable.is_none()).map(str::to_owned));
            let colour =
                row.get::<Option<Vec<f64>>>(1).and_then(|parts| <[f64; 4]>::try_from(parts).ok());
            let look = match (usable, colour) {
                (Some(path), _) => {
                    let places = row.get::<Vec<f64>>(3).as_chunks().0.to_vec();
                    Look { material: Material::Image(model_id, path.to_owned()), places }
                }
                (None, Some(colour)) => Look {
                    material: Material::Colour(linear(colour).map(f64::to_bits)),
                    places: Vec::new(),
                },
                (None, None) => continue,
            };
            self.looks.insert(row.get::<i64>(0).cast_unsigned(), look);
        }
        if !unusable.is_empty() {
            let names = some_of(&Vec::from_iter(unusable)).replace(char::is_control, " ");
            eprintln!(
                "bigi: these textures are left out, since they were not loaded or are no PNG or JPEG: {names}"
            );
        }
        Ok(())
    }

    /// The number of the face's material, and where its corners are in that one's image.
    pub fn of(&mut self, face: &Polygon, class: &str) -> (usize, &[[f64; 2]]) {
        let corner_count = face.rings.iter().map(Vec::len).sum();
        let fits = |look: &&Look| [0, corner_count].contains(&look.places.len());
        let look = self.looks.get(&face.digest()).filter(fits);
        let by_class = || {
            let colour = COLOURS.iter().find(|(word, _)| class.contains(word));
            Material::Colour(colour.map_or([0; 4], |(_, colour)| colour.map(f64::to_bits)))
        };
        let material = look.map_or_else(by_class, |look| look.material.clone());
        let next = self.numbers.len();
        (*self.numbers.entry(material).or_insert(next), look.map_or(&[], |look| &look.places))
    }

    pub fn add_to(self, document: &mut Document, client: &mut Client) -> Result<()> {
        let mut used = Vec::from_iter(self.numbers);
        used.sort_by_key(|(_, number)| *number);
        for (material, _) in used {
            let material = match material {
                Material::Colour(bits) => {
                    let colour = bits.map(f64::from_bits);
                    surface(
                        if colour[3] < 1.0 { "BLEND" } else { "OPAQUE" },
                        "baseColorFactor",
                        json!(colour),
                    )
                }
                Material::Image(model_id, path) => {
                    let (media_type, content) = crate::resources::read(client, model_id, &path)?;
                    let texture = json!({"index": document.add_texture(&media_type, &content)});
                    // Trees and railings are often cut out of an image.
                    surface(
                        if media_type == "image/png" { "MASK" } else { "OPAQUE" },
                        "baseColorTexture",
                        texture,
                    )
                }
            };
            document.materials.push(material);
        }
        Ok(())
    }
}

fn surface(alpha_mode: &str, kind: &str, base_colour: Json) -> Json {
    json!({"doubleSided": true, "alphaMode": alpha_mode, "pbrMetallicRoughness": {kind: base_colour, "metallicFactor": 0}})
}

/// City models give colours as a screen shows them, and glTF as shares of light.
fn linear([red, green, blue, opacity]: [f64; 4]) -> [f64; 4] {
    const GAMMA: f64 = 2.2;
    [red.powf(GAMMA), green.powf(GAMMA), blue.powf(GAMMA), opacity]
}
