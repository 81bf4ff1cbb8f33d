//! Each IfcBuilding as a city building: its LoDs, surfaces, height, storeys and address.

mod address;
mod built;
mod deadline;
mod envelope;
mod roof;
mod show;
mod storeys;
mod surfaces;

use std::sync::atomic::{AtomicUsize, Ordering};

use bigi_geometry::{Plumb, Polygon};
use bigi_ifc::{
    InstanceId, digest,
    excerpt::Focus,
    mesh::{Bodies, Products},
    structure::Structure,
};
use bigi_report::{Findings, Result};
use bigi_shell::Role;
use rustc_hash::{FxHashMap, FxHashSet};

pub use built::Built;
pub use surfaces::SOURCES;

use super::{GeometryTools, Known, MeshCache, feature_types::is_terrain, outlines::Drawn};
use built::Surroundings;
use envelope::{Envelope, Member};
use storeys::Levels;

pub struct Building<'a> {
    envelope: Envelope<'a>,
    levels: Levels,
    built: Built,
    /// The envelope has changed, and `built` has not followed.
    pub is_stale: bool,
}

pub struct Site<'a, 'm> {
    pub structure: &'a Structure<'m>,
    pub meshed: &'a MeshCache,
    pub outlines: &'a FxHashMap<InstanceId, Drawn>,
    pub objects: &'a super::Objects,
    pub length_unit: f64,
}

impl<'m> Site<'_, 'm> {
    /// Adds to `bodies` those that a shell needs and that were not meshed.
    pub fn buildings(
        &self,
        known: &Known,
        products: &mut Products,
        bodies: &mut Bodies,
        tools: GeometryTools,
    ) -> Result<Vec<Building<'m>>> {
        let body = |id: InstanceId| self.meshed.get(&id).map(|body| body.digest);
        let terrain =
            self.structure.objects.iter().filter(|&&each| is_terrain(each, self.structure));
        let terrain: Vec<_> =
            terrain.filter_map(|each| Some((each.id(), body(each.id())?))).collect();
        let (mut buildings, mut outdated) = (Vec::new(), Vec::new());
        for envelope in envelope::all(self.structure, self.meshed) {
            let (id, levels) = (
                envelope.building.id(),
                Levels::of(&envelope, self.structure, self.length_unit, |id| &self.objects[id]),
            );
            let main = digest((
                envelope.digest(false),
                body(id),
                &terrain,
                levels.ground.map(f64::to_bits),
            ));
            let digests = [main, envelope.digest(true)];
            let old = known.shells.get(&id).and_then(|bytes| Built::from_bytes(bytes));
            let is_current = old.as_ref().is_some_and(|old| old.is_made_from(digests));
            let is_stale = !is_current
                && old.is_some()
                && known.puts_off_shells
                && envelope.has_walls_or_roofs();
            outdated.extend((!is_current && !is_stale).then_some((buildings.len(), digests)));
            buildings.push(Building { envelope, levels, built: old.unwrap_or_default(), is_stale });
        }

        let needs = |&(place, _): &(usize, _)| {
            let envelope: &Envelope = &buildings[place].envelope;
            let members = envelope
                .members
                .iter()
                .filter(|_| envelope.has_walls_or_roofs())
                .map(|member| member.id);
            members.chain([envelope.building.id()]).chain(terrain.iter().map(|(id, _)| *id))
        };
        let missing: FxHashSet<_> =
            outdated.iter().flat_map(needs).filter(|id| !bodies.contains_key(id)).collect();
        bodies.extend(products.mesh(&missing, tools.meshing, &mut Findings::default())?);
        let needed_terrain = terrain.iter().filter(|_| !outdated.is_empty());
        let terrain = Plumb::of(needed_terrain.filter_map(|(id, _)| bodies.get(id)).flatten());
        let build = |&(place, digests): &(usize, _)| {
            let Building { envelope, levels, .. } = &buildings[place];
            let outline =
                self.outlines.get(&envelope.building.id()).map_or(&[][..], |each| &each.polygons);
            let around = Surroundings { bodies, terrain: &terrain, ground: levels.ground, outline };
            let building = envelope.building;
            let is_conceded = !known.shells.contains_key(&building.id())
                && known.concessions.buildings.contains(&building.label());
            let budget = (!is_conceded).then_some(tools.shell_budget);
            (place, Built::of(envelope, digests, &around, budget))
        };
        for (place, built) in map_one_at_a_time(&outdated, build, tools.shell_progress) {
            buildings[place].built = built;
        }
        Ok(buildings)
    }
}

/// Maps in parallel and in any order. With `par_iter`, a thread that waits inside one item
/// would take up others, and their time would count against the first one's budget.
fn map_one_at_a_time<T: Sync, R: Send>(
    items: &[T],
    map: impl Fn(&T) -> R + Sync,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let mut results = Vec::new();
        loop {
            let place = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(place) else { return results };
            progress(place, items.len());
            results.push(map(item));
        }
    };
    if items.len() <= 1 {
        return take_turns();
    }
    rayon::broadcast(|_| take_turns()).into_iter().flatten().collect()
}

/// The buildings of an excerpt, as they are stored. None if the `changed` bodies alter one at once,
/// or if an object is in none, since any building could then adopt it.
pub fn as_stored<'m>(
    structure: &Structure<'m>,
    focus: &Focus,
    meshed: &MeshCache,
    changed: &FxHashSet<InstanceId>,
    known: &Known,
    keeps_outline: impl Fn(InstanceId, &[Polygon]) -> bool,
) -> Option<Vec<Building<'m>>> {
    let envelopes = envelope::all(structure, meshed);
    let contents = envelopes.iter().flat_map(|envelope| &envelope.contents);
    if contents.filter(|each| focus.objects.contains(&each.id())).count() < focus.objects.len() {
        return None;
    }
    let has_new_plans = changed.iter().any(|id| meshed[id].plan.is_some());
    let building = |envelope: Envelope<'m>| {
        let built = Built::from_bytes(known.shells.get(&envelope.building.id())?)?;
        let is_used = |member: &&Member| built.shell.tried_spares || !member.role.is_spare();
        let used: Vec<_> = envelope
            .members
            .iter()
            .filter(|each| changed.contains(&each.id))
            .filter(is_used)
            .collect();
        let is_stale = match &built.outline {
            _ if used.is_empty() => false,
            Some(outline) if used.iter().all(|member| member.role == Role::Room) => {
                !keeps_outline(envelope.building.id(), outline)
            }
            _ => true,
        };
        // Without an enclosure, its footprint is made of the plans.
        let can_wait = built.shell.is_enclosed || !has_new_plans && !is_stale;
        can_wait.then(|| Building { envelope, levels: Levels::default(), built, is_stale })
    };
    envelopes.into_iter().map(building).collect()
}

pub use show::show;

fn to_millimetres(metres: f64) -> f64 {
    (metres * 1000.0).round() / 1000.0
}
