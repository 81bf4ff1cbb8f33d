//! Derives only the objects that an edit of one room or element can have changed.

use std::sync::{Arc, atomic::AtomicBool};

use bigi_geometry::Polygon;
use bigi_ifc::{
    Instance, InstanceId, Model,
    excerpt::Focus,
    mesh::{Bodies, Products},
    structure::Structure,
    units::Units,
};
use bigi_report::{Findings, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Known, MeshCache, Objects, body_digest, buildings, describe_all, feature_types::is_terrain,
    give_forms, is_outdoor, outlines, summarise,
};
use crate::Object;

/// In metres. A body that goes further may change how the model is put on the map.
const MAX_MOVE: f64 = 1000.0;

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

type Plans = Vec<(InstanceId, Vec<Polygon>)>;

pub struct LocalEdit<'a> {
    pub excerpt: &'a Model,
    pub focus: &'a Focus,
    pub known: &'a Known,
    /// The storey around the focus, with the stored plans that make up its outline, by id.
    pub storey: Option<(InstanceId, Plans)>,
}

pub struct LocalDraft {
    pub objects: Vec<Object>,
    pub findings: Findings,
    pub has_stale_shells: bool,
}

impl LocalEdit<'_> {
    /// The objects in the model's own coordinates, as [`super::Draft`] would make them.
    /// None if the edit reaches further, as when it changes a building's footprint.
    pub fn objects(&self, cancel: &Arc<AtomicBool>) -> Result<Option<LocalDraft>> {
        // The mesher works around the first site, and must round as it does for the whole model.
        let (model, mut findings) = (&self.excerpt.sorted(), Findings::default());
        let units = Units::of(model, &mut findings);
        let structure = Structure::of(model, &mut findings);
        let mut objects = Objects(describe_all(model, &structure, &units));
        let mut meshed = self.known.meshes.clone();
        meshed.retain(|id, _| self.focus.objects.contains(id));

        let (mut changed, mut bodies) = (FxHashSet::default(), Bodies::default());
        if self.focus.with_bodies {
            let products = Products::of(model, &units, &mut findings)?;
            let Some(stale) = self.stale_bodies(&products, &objects) else { return Ok(None) };
            changed.extend(stale.iter().map(|(id, _)| *id));
            bodies = products.mesh(&changed, cancel, &mut findings)?;
            let needs_plan = changed.iter().copied().filter(|id| meshed[id].plan.is_some());
            let is_rough = |id| is_outdoor(&objects[id]);
            meshed.extend(summarise(&stale, &bodies, &needs_plan.collect(), is_rough));
        }
        let stays_near = |&id: &InstanceId| {
            let samples = self.known.meshes[&id].sample.zip(meshed[&id].sample);
            samples.is_some_and(|(old, new)| (new - old).norm() < MAX_MOVE)
                && model.get(id).is_some_and(|product| !is_terrain(product, &structure))
        };
        if !changed.iter().all(stays_near) {
            return Ok(None);
        }
        let mut outlines = FxHashMap::default();
        if changed.iter().any(|id| meshed[id].plan.is_some()) {
            let Some(outline) = self.storey_outline(&structure, &meshed) else { return Ok(None) };
            outlines.extend([outline]);
        }
        let Some(buildings) =
            buildings::as_stored(&structure, self.focus, &meshed, &changed, self.known)
        else {
            return Ok(None);
        };

        let mut shown = self.focus.objects.clone();
        shown.extend(outlines.keys());
        let derived = give_forms(&mut objects, meshed, bodies, outlines, &changed);
        buildings.iter().for_each(|building| building.mark_outside(&mut objects));
        let mut objects = [objects.0, derived].concat();
        objects.retain(|object| shown.contains(&object.key.source));
        let has_stale_shells = buildings.iter().any(|building| building.is_stale);
        Ok(Some(LocalDraft { objects, findings, has_stale_shells }))
    }

    /// With their new digests. None if an object has gained or lost its body.
    fn stale_bodies(
        &self,
        products: &Products,
        objects: &Objects,
    ) -> Option<Vec<(InstanceId, u64)>> {
        let mut stale = Vec::new();
        for &id in &self.focus.objects {
            match (body_digest(products, objects.get(id)?), self.known.meshes.get(&id)) {
                (Some(digest), Some(old)) if digest != old.digest => stale.push((id, digest)),
                (Some(_), Some(_)) | (None, None) => {}
                _ => return None,
            }
        }
        Some(stale)
    }

    /// None unless that is the only outline, apart from the buildings'.
    fn storey_outline(
        &self,
        structure: &Structure,
        meshed: &MeshCache,
    ) -> Option<(InstanceId, Vec<Polygon>)> {
        let (storey, stored) = self.storey.as_ref()?;
        let mut outlines = outlines::of(structure, |id| meshed.contains_key(&id));
        let outline = outlines.remove(storey).filter(|outline| outline.has_floors)?;
        let is_building = |each: Instance| each.is_a("IfcBuilding");
        if self.known.meshes.contains_key(storey)
            || !outlines.keys().all(|id| self.excerpt.get(*id).is_some_and(is_building))
        {
            return None;
        }
        let plans = stored.iter().flat_map(|(id, plan)| {
            meshed.get(id).and_then(|fresh| fresh.plan.as_ref()).unwrap_or(plan)
        });
        Some((*storey, outline.polygons(plans)))
    }
}
