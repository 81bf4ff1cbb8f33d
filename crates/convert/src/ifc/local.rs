//! Derives only the objects that an edit of one room or element can have changed.

use bigi_geometry::{Polygon, surrounds, vertices};
use bigi_ifc::{
    Instance, InstanceId, Model,
    excerpt::Focus,
    mesh::{Bodies, Meshing, Products},
    structure::Structure,
    units::Units,
};
use bigi_report::{Findings, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Known, MeshCache, Objects, body_digest, buildings, describer, feature_types::is_terrain,
    give_forms, identified, is_outdoor, outlines, outlines::Drawn, summarise,
};
use crate::Object;

/// In metres. A body that goes further may change how the model is put on the map.
const MAX_MOVE: f64 = 1000.0;
/// In metres: the rounding of a union of plans.
const SAME_CORNER: f64 = 1e-6;

/// A model with one of these findings cannot be judged from an excerpt.
pub const GLOBAL_FINDINGS: [&str; 9] = [
    "attribute_count",
    "body_simplified",
    "containment_cycle",
    "dangling_reference",
    "duplicate_globalid",
    "foreign_class",
    "malformed_globalid",
    "sweep_range_guessed",
    "unknown_class",
];

/// The plans that make up outlines, by product.
pub trait StoredPlans {
    /// None if the storey holds another storey or a building.
    fn of_storey(&self, storey: InstanceId) -> Option<Vec<StoredPlan>>;
    fn of_rooms(&self, outlined: InstanceId) -> Option<Vec<StoredPlan>>;
}

pub struct StoredPlan {
    pub product: InstanceId,
    pub is_room: bool,
    pub polygons: Vec<Polygon>,
}

pub struct LocalEdit<'a> {
    excerpt: &'a Model,
    focus: &'a Focus,
    known: &'a Known,
    units: Units,
    structure: Structure<'a>,
    objects: Objects,
    meshed: MeshCache,
    /// The products that have been meshed anew.
    changed: FxHashSet<InstanceId>,
    bodies: Bodies,
    findings: Findings,
}

pub struct LocalDraft {
    pub objects: Vec<Object>,
    pub findings: Findings,
    pub has_stale_shells: bool,
}

impl<'a> LocalEdit<'a> {
    /// The excerpt must be [sorted](Model::sorted): the mesher works around the first site,
    /// and must round as it does for the whole model.
    pub fn new(excerpt: &'a Model, focus: &'a Focus, known: &'a Known) -> Self {
        let mut findings = Findings::default();
        let units = Units::of(excerpt, &mut findings);
        let structure = Structure::of(excerpt, &mut findings);
        let objects = {
            let (describe, mut shared) =
                (describer(excerpt, &structure, &units), FxHashMap::default());
            identified(
                structure.objects.iter().map(|each| describe(&mut shared, each)).collect(),
                &structure,
            )
        };
        let mut meshed = known.meshes.clone();
        meshed.retain(|id, _| focus.objects.contains(id));
        let (changed, bodies) = Default::default();
        Self { excerpt, focus, known, units, structure, objects, meshed, changed, bodies, findings }
    }

    /// For a focus with bodies. False if the edit reaches further than the excerpt.
    pub fn mesh(&mut self, meshing: Meshing) -> Result<bool> {
        let mut products = Products::of(self.excerpt, &self.units, &mut self.findings)?;
        let Some(stale) = self.stale_bodies(&products) else { return Ok(false) };
        self.changed.extend(stale.iter().map(|(id, _)| *id));
        self.bodies = products.mesh(&self.changed, meshing, &mut self.findings)?;
        let needs_plan = self.changed.iter().copied().filter(|id| self.meshed[id].plan.is_some());
        let is_rough = |id| is_outdoor(&self.objects[id]);
        let summaries = summarise(&stale, &self.bodies, &needs_plan.collect(), is_rough);
        self.meshed.extend(summaries);
        Ok(self.changed.iter().all(|&id| {
            let samples = self.known.meshes[&id].sample.zip(self.meshed[&id].sample);
            samples.is_some_and(|(old, new)| (new - old).norm() < MAX_MOVE)
                && self.excerpt.get(id).is_some_and(|product| !is_terrain(product, &self.structure))
        }))
    }

    /// The objects in the model's own coordinates, as [`super::Draft`] would make them.
    /// None if the edit reaches further, as when it changes a building's footprint.
    pub fn finish(self, stored: &dyn StoredPlans) -> Option<LocalDraft> {
        let outlines = self.new_outlines(stored)?;
        let keeps_outline = |building, old: &[Polygon]| {
            self.stay_within(building)
                || self
                    .redraw_rooms(building, stored)
                    .is_some_and(|new| is_same(old, &new.polygons))
        };
        let buildings = buildings::as_stored(
            &self.structure,
            self.focus,
            &self.meshed,
            &self.changed,
            self.known,
            keeps_outline,
        )?;
        let Self { focus, mut objects, meshed, changed, bodies, findings, .. } = self;

        let mut shown = focus.objects.clone();
        shown.extend(outlines.keys());
        let derived = give_forms(&mut objects, meshed, bodies, outlines, &changed);
        buildings.iter().for_each(|building| building.mark_outside(&mut objects));
        let objects = objects.0.into_iter().chain(derived);
        let objects = objects.filter(|object| shown.contains(&object.key.source)).collect();
        let has_stale_shells = buildings.iter().any(|building| building.is_stale);
        Some(LocalDraft { objects, findings, has_stale_shells })
    }

    /// With their new digests. None if an object has gained or lost its body.
    fn stale_bodies(&self, products: &Products) -> Option<Vec<(InstanceId, u64)>> {
        let mut stale = Vec::new();
        for &id in &self.focus.objects {
            match (body_digest(products, self.objects.get(id)?), self.known.meshes.get(&id)) {
                (Some(digest), Some(old)) if digest != old.digest => stale.push((id, digest)),
                (Some(_), Some(_)) | (None, None) => {}
                _ => return None,
            }
        }
        Some(stale)
    }

    /// That of the storey around the focus, if it changes. None if any other does, apart from the buildings'.
    fn new_outlines(&self, stored: &dyn StoredPlans) -> Option<FxHashMap<InstanceId, Drawn>> {
        if self.replanned().next().is_none() {
            return Some(FxHashMap::default());
        }
        let [storey] = self.excerpt.all("IfcBuildingStorey")[..] else { return None };
        let (storey, is_building) = (storey.id(), |each: Instance| each.is_a("IfcBuilding"));
        let mut outlines = outlines::of(&self.structure, |id| self.meshed.contains_key(&id));
        let outline = outlines.remove(&storey).filter(|outline| outline.has_floors)?;
        if self.known.meshes.contains_key(&storey)
            || !outlines.keys().all(|id| self.excerpt.get(*id).is_some_and(is_building))
        {
            return None;
        }
        if self.stay_within(storey) {
            return Some(FxHashMap::default());
        }
        let drawn = self.redraw_rooms(storey, stored).or_else(|| {
            let plans = stored.of_storey(storey)?;
            Some(outline.draw(plans.iter().map(|each| (each.is_room, self.current(each)))))
        });
        Some(FxHashMap::from_iter([(storey, drawn?)]))
    }

    fn replanned(&self) -> impl Iterator<Item = InstanceId> {
        self.changed.iter().copied().filter(|id| self.meshed[id].plan.is_some())
    }

    fn current<'p>(&'p self, stored: &'p StoredPlan) -> &'p [Polygon] {
        let fresh = self.meshed.get(&stored.product).and_then(|fresh| fresh.plan.as_deref());
        fresh.unwrap_or(&stored.polygons)
    }

    /// That of a building or a storey, if only rooms have new plans.
    fn fabric(&self, outlined: InstanceId) -> Option<&Vec<Polygon>> {
        let only_rooms = self.replanned().all(|id| self.objects[id].class == "IfcSpace");
        self.known.fabrics.get(&outlined).filter(|_| only_rooms)
    }

    /// Whether the new plans add nothing to an outline, and the old ones did not.
    fn stay_within(&self, outlined: InstanceId) -> bool {
        let mut plans = self
            .replanned()
            .flat_map(|id| [&self.known.meshes[&id].plan, &self.meshed[&id].plan])
            .flatten();
        self.fabric(outlined).is_some_and(|fabric| plans.all(|plan| surrounds(fabric, plan)))
    }

    fn redraw_rooms(&self, outlined: InstanceId, stored: &dyn StoredPlans) -> Option<Drawn> {
        let (fabric, rooms) = (self.fabric(outlined)?, stored.of_rooms(outlined)?);
        Some(Drawn::with_rooms(fabric.clone(), rooms.iter().map(|room| self.current(room))))
    }
}

fn is_same(old: &[Polygon], new: &[Polygon]) -> bool {
    vertices(old).count() == vertices(new).count()
        && vertices(old).zip(vertices(new)).all(|(old, new)| (new - old).norm() < SAME_CORNER)
}
