//! The part of a stored model that an edit of one room or element needs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Instance, InstanceId, Model,
    materials::ASSOCIATES,
    placement,
    referrers::{block_of, unpack},
    step::Value,
    structure::{DEFINES, PARENT_RELATIONSHIPS, TYPES, VOIDS},
};

/// Beyond this many instances, reading the whole model in one go is hardly slower.
const MAX_INSTANCES: usize = 50_000;

pub trait Store {
    /// Puts those of the instances that exist into the model.
    fn read_instances(&self, ids: Vec<InstanceId>, model: &mut Model);
    /// The rows of the [index](crate::referrers) for these blocks.
    fn read_referrers(&self, blocks: Vec<i64>) -> Vec<(i64, Vec<u8>)>;
}

/// The objects that an excerpt holds all there is to know of.
pub struct Focus {
    pub objects: FxHashSet<InstanceId>,
    /// Whether that includes their shapes and placements, and all that would move with them.
    pub with_bodies: bool,
}

/// Adds to a partial model on demand.
pub struct Excerpt<'a> {
    store: &'a dyn Store,
    /// So that what an edit has removed is not read again.
    asked: FxHashSet<InstanceId>,
    blocks: FxHashMap<i64, Vec<Vec<u8>>>,
}

impl<'a> Excerpt<'a> {
    /// `model` starts with the project, the contexts, and the first site and owner history.
    /// None if the object is no room or element, or depends on too much.
    pub fn around(
        object: InstanceId,
        with_bodies: bool,
        model: &mut Model,
        store: &'a dyn Store,
    ) -> Option<(Self, Focus)> {
        let mut needed: Vec<_> = model.instances().map(Instance::id).collect();
        let asked = needed.iter().copied().collect();
        let mut excerpt = Self { store, asked, blocks: FxHashMap::default() };
        let mut focus = Focus { objects: FxHashSet::from_iter([object]), with_bodies };
        let above = excerpt.fetch_relatives(model, &mut focus)?;
        if !focus.is_self_contained(model, &above) {
            return None;
        }
        needed.extend(focus.definitions(model, &above));
        needed.extend(focus.objects.iter().chain(&above));
        excerpt.fetch_closure(model, needed, &focus)?;
        if with_bodies {
            excerpt.fetch_placement_users(model, &focus, &above)?;
        }
        Some((excerpt, focus))
    }

    pub(crate) fn fetch(&mut self, model: &mut Model, ids: &[InstanceId]) {
        let wanted: Vec<_> = ids.iter().copied().filter(|id| self.asked.insert(*id)).collect();
        if wanted.iter().any(|id| model.get(*id).is_none()) {
            self.store.read_instances(wanted, model);
        }
    }

    pub(crate) fn has_asked(&self, id: InstanceId) -> bool {
        self.asked.contains(&id)
    }

    /// All that refer to one of them in the store, and maybe some that no longer do.
    pub(crate) fn referrers(&mut self, ids: &[InstanceId]) -> Vec<InstanceId> {
        let mut missing = Vec::new();
        for block in ids.iter().copied().map(block_of) {
            self.blocks.entry(block).or_insert_with(|| {
                missing.push(block);
                Vec::new()
            });
        }
        if !missing.is_empty() {
            for (block, entries) in self.store.read_referrers(missing) {
                self.blocks.entry(block).or_default().push(entries);
            }
        }
        let of = |&id: &InstanceId| {
            self.blocks[&block_of(id)].iter().flat_map(move |entries| unpack(entries, id))
        };
        ids.iter().flat_map(of).collect()
    }

    /// Fetches them and their referrers, and returns the latter.
    fn fetch_with_referrers(
        &mut self,
        model: &mut Model,
        ids: &[InstanceId],
    ) -> Option<Vec<InstanceId>> {
        let referrers = self.referrers(ids);
        (model.len() + referrers.len() <= MAX_INSTANCES).then(|| {
            self.fetch(model, &[ids, &referrers].concat());
            referrers
        })
    }

    /// Widens the focus to its contents if bodies count, and returns the parents, hosts and types.
    fn fetch_relatives(
        &mut self,
        model: &mut Model,
        focus: &mut Focus,
    ) -> Option<FxHashSet<InstanceId>> {
        let (mut above, mut level) = (FxHashSet::default(), focus.objects.clone());
        while !level.is_empty() {
            self.fetch_with_referrers(model, &Vec::from_iter(level.iter().copied()))?;
            let mut next = FxHashSet::default();
            for kind @ (class, relating, related) in PARENT_RELATIONSHIPS.into_iter().chain([TYPES])
            {
                for relationship in model.all(class) {
                    let ends = |attribute| relationship.value(attribute).references();
                    if ends(related).any(|id| level.contains(&id)) {
                        next.extend(ends(relating).filter(|id| above.insert(*id)));
                    }
                    if focus.with_bodies
                        && kind != TYPES
                        && ends(relating).any(|id| focus.objects.contains(&id))
                    {
                        next.extend(ends(related).filter(|id| focus.objects.insert(*id)));
                    }
                }
            }
            level = next;
        }
        above.retain(|id| !focus.objects.contains(id));
        Some(above)
    }

    /// Fetches all that the instances refer to, except the shapes of what is not in focus.
    fn fetch_closure(
        &mut self,
        model: &mut Model,
        mut level: Vec<InstanceId>,
        focus: &Focus,
    ) -> Option<()> {
        let mut seen = FxHashSet::from_iter(level.iter().copied());
        while !level.is_empty() {
            (seen.len() <= MAX_INSTANCES).then(|| self.fetch(model, &level))?;
            let instances = level.iter().filter_map(|id| model.get(*id));
            let targets = instances.flat_map(|instance| focus.needs(instance));
            level = targets.filter(|id| seen.insert(*id)).collect();
        }
        Some(())
    }

    /// A move must know who else hangs from a placement, unless something above does anyway.
    fn fetch_placement_users(
        &mut self,
        model: &mut Model,
        focus: &Focus,
        above: &FxHashSet<InstanceId>,
    ) -> Option<()> {
        let chains = |products: &FxHashSet<InstanceId>| {
            let own = products.iter().map(|id| model.get(*id)?.follow("ObjectPlacement"));
            Vec::from_iter(own.flat_map(placement::chain).map(Instance::id))
        };
        let (mut seen, mut level) = (FxHashSet::from_iter(chains(above)), chains(&focus.objects));
        loop {
            level.retain(|id| {
                model.get(*id).is_some_and(|each| each.is_a("IfcObjectPlacement"))
                    && seen.insert(*id)
            });
            if level.is_empty() {
                return Some(());
            }
            level = self.fetch_with_referrers(model, &level)?;
        }
    }
}

impl Focus {
    /// False if it holds a storey or the like, or if an opening elsewhere may cut one of its bodies.
    fn is_self_contained(&self, model: &Model, above: &FxHashSet<InstanceId>) -> bool {
        let is_small = |object: Instance| {
            ["IfcSpace", "IfcElement", "IfcPort", "IfcAnnotation"]
                .iter()
                .any(|class| object.is_a(class))
        };
        let cuts_above = |relationship: &Instance| {
            relationship.value(VOIDS.1).references().any(|id| above.contains(&id))
        };
        self.objects.iter().all(|id| model.get(*id).is_some_and(is_small))
            && !(self.with_bodies && model.all(VOIDS.0).iter().any(cuts_above))
    }

    /// The property sets and materials of the objects, their types, and a storey whose outline may change.
    fn definitions(&self, model: &Model, above: &FxHashSet<InstanceId>) -> Vec<InstanceId> {
        let is_described = |object: Instance| {
            self.objects.contains(&object.id())
                || above.contains(&object.id())
                    && (!object.is_a("IfcObject")
                        || self.with_bodies && object.is_a("IfcBuildingStorey"))
        };
        let mut definitions = Vec::new();
        for (class, relating, related) in [DEFINES, ASSOCIATES] {
            for relationship in model.all(class) {
                if relationship.follow_all(related).any(is_described) {
                    definitions.extend(relationship.value(relating).references());
                }
            }
        }
        definitions
    }

    fn needs(&self, instance: Instance) -> Vec<InstanceId> {
        let skipped: &[&str] = match self.with_bodies {
            false => &["ObjectPlacement", "Representation", "RepresentationMaps"],
            true if self.objects.contains(&instance.id()) => &[],
            true => &["Representation", "RepresentationMaps"],
        };
        let mut targets: Vec<_> = Value(instance.stored().1).references().collect();
        if instance.is_a("IfcObjectDefinition") {
            let skipped =
                Vec::from_iter(skipped.iter().flat_map(|name| instance.value(name).references()));
            targets.retain(|id| !skipped.contains(id));
        }
        targets
    }
}
