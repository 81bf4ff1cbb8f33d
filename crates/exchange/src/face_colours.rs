//! The colour of each face of a city model, for a format that has no themes or textures.

use std::sync::Arc;

use bigi_geometry::Polygon;
use bigi_ifc::{colours::Colour, digest};
use rustc_hash::FxHashMap;

use crate::{Feature, Losses, feature::Paint};

/// What CityGML and CityJSON take for a material that names no colour.
const USUAL_GREY: f64 = 0.8;

/// By the digest of a face's points.
#[derive(Default)]
pub struct FaceColours(FxHashMap<u64, Arc<Paint>>);

impl FaceColours {
    /// Takes the first material of each face in a feature.
    pub fn add(&mut self, root: &Feature, losses: &mut Losses) {
        let shapes = root.all().flat_map(|feature| &feature.shapes);
        for face in shapes.flat_map(|shape| &shape.faces) {
            let mut materials = face.looks.iter().filter(|look| !look.paint.is_texture);
            if let Some(first) = materials.next() {
                self.0.insert(digest(face.polygon.fingerprint()), first.paint.clone());
            }
            if materials.next().is_some() {
                losses.add("a face's material in a second theme is left out");
            }
            if face.looks.iter().any(|look| look.paint.is_texture) {
                losses.add("a face's texture is left out");
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn of(&self, face: &Polygon) -> Option<Colour> {
        let values = &self.0.get(&digest(face.fingerprint()))?.values;
        let part = |index| values.get("diffuseColor")?.get(index)?.as_f64();
        let [red, green, blue] = [0usize, 1, 2].map(|index| part(index).unwrap_or(USUAL_GREY));
        let transparency = values.get("transparency").and_then(|value| value.as_f64());
        Some([red, green, blue, 1.0 - transparency.unwrap_or(0.0)].map(|part| part.clamp(0.0, 1.0)))
    }
}
