//! Deletes an instance, its part in relationships, and what only it used.

use bigi_report::{Error, ErrorKind, Findings, Result};
use rustc_hash::FxHashMap;

use super::Editor;
use crate::{Instance, InstanceId, step::Value, structure::Structure};

/// These only say something about what they refer to, and so never keep it alive.
const LINKS: [&str; 8] = [
    "IfcRelationship",
    "IfcResourceLevelRelationship",
    "IfcStyledItem",
    "IfcPresentationLayerAssignment",
    "IfcShapeAspect",
    "IfcIndexedColourMap",
    "IfcTextureCoordinate",
    "IfcPropertyDependencyRelationship",
];
/// Kept for the next object, even when nothing uses them.
const LIBRARY: [&str; 5] = [
    "IfcRepresentationContext",
    "IfcOwnerHistory",
    "IfcMaterial",
    "IfcNamedUnit",
    "IfcExternalInformation",
];

const REFERRERS_AT_ONCE: usize = 32;

type Referrers = FxHashMap<InstanceId, Vec<InstanceId>>;

fn refers_to(user: Instance, id: InstanceId) -> bool {
    user.id() != id && Value(user.stored().1).references().any(|target| target == id)
}

fn is_link(instance: Instance) -> bool {
    LINKS.iter().any(|class| instance.is_a(class))
}

impl Editor<'_> {
    /// Refuses if something other than a relationship refers to the instance. An element takes
    /// its openings and parts along. What a spatial element held goes to its parent.
    pub fn delete(&mut self, id: InstanceId) -> Result<()> {
        let instance = self.get(id)?;
        if !instance.is_a("IfcObjectDefinition") {
            // Only an object takes along what it used.
            let released = self.released.len();
            self.remove(id, &mut self.referrers())?;
            self.released.truncate(released);
            return Ok(());
        }
        let is_container = super::spatial::is_spatial(instance) || instance.is_a("IfcProject");
        if !is_container {
            return self.delete_with_contents(id);
        }
        let structure = Structure::of(&self.model, &mut Findings::default());
        let children: Vec<_> = structure.children(instance).map(Instance::id).collect();
        if let Some(parent) = structure
            .parent(instance)
            .filter(|parent| super::spatial::is_spatial(*parent))
            .map(Instance::id)
        {
            children.into_iter().try_for_each(|child| self.set_parent(child, parent))?;
        } else if let Some(&child) = children.first() {
            return Err(still_needed(self.get(id)?, &[self.get(child)?]));
        }
        self.delete_objects(&[id])
    }

    /// Deletes an object and all below it in the tree.
    pub fn delete_with_contents(&mut self, id: InstanceId) -> Result<()> {
        let structure = Structure::of(&self.model, &mut Findings::default());
        let is_inside =
            |object: &&Instance| structure.ancestors(**object).any(|ancestor| ancestor.id() == id);
        let doomed: Vec<_> = structure
            .objects
            .iter()
            .filter(is_inside)
            .map(|object| object.id())
            .chain([id])
            .collect();
        self.delete_objects(&doomed)
    }

    pub(super) fn delete_objects(&mut self, ids: &[InstanceId]) -> Result<()> {
        let mut referrers = self.referrers();
        let placements: Vec<_> = ids
            .iter()
            .filter_map(|&id| self.model.get(id)?.value("ObjectPlacement").reference())
            .collect();
        ids.iter().try_for_each(|&id| self.remove(id, &mut referrers))?;
        self.bypass_unused_placements(&placements)
    }

    fn referrers(&self) -> Referrers {
        let mut referrers = Referrers::default();
        for instance in self.model.instances() {
            for target in Value(instance.stored().1).references() {
                referrers.entry(target).or_default().push(instance.id());
            }
        }
        referrers
    }

    /// Those of the known referrers that still exist and still refer to it.
    fn users(&self, id: InstanceId, referrers: &Referrers) -> impl Iterator<Item = Instance<'_>> {
        let known =
            referrers.get(&id).into_iter().flatten().filter_map(|&user| self.model.get(user));
        known.filter(move |user| refers_to(*user, id))
    }

    /// In an excerpt, this reads the instance's other referrers until one fits.
    pub(super) fn has_user(
        &mut self,
        id: InstanceId,
        referrers: &mut Referrers,
        fits: impl Fn(Instance) -> bool,
    ) -> bool {
        if self.users(id, referrers).any(&fits) {
            return true;
        }
        let Some(excerpt) = &mut self.excerpt else { return false };
        let known = referrers.entry(id).or_default();
        excerpt.referrers(&[id]).chunks(REFERRERS_AT_ONCE).any(|batch| {
            excerpt.fetch(&mut self.model, batch);
            known.extend(batch);
            known.sort_unstable();
            known.dedup();
            let mut users = batch.iter().filter_map(|&user| self.model.get(user));
            users.any(|user| refers_to(user, id) && fits(user))
        })
    }

    fn remove(&mut self, id: InstanceId, referrers: &mut Referrers) -> Result<()> {
        let mut doomed = vec![id];
        while let Some(id) = doomed.pop() {
            self.has_user(id, referrers, |_| false);
            let Some(instance) = self.model.get(id) else { continue };
            let is_property = ["IfcProperty", "IfcPhysicalQuantity", "IfcPropertySetDefinition"]
                .iter()
                .any(|class| instance.is_a(class));
            let lets_go = |user: &Instance| is_link(*user) || is_property && user.is_a("IfcRoot");
            let (links, needy): (Vec<_>, Vec<_>) = self.users(id, referrers).partition(lets_go);
            if !needy.is_empty() {
                return Err(still_needed(instance, &needy));
            }
            for link in links.into_iter().map(Instance::id).collect::<Vec<_>>() {
                if !self.unlink(link, id)? {
                    doomed.push(link);
                }
            }
            self.discard(id);
        }
        Ok(())
    }

    /// Takes every reference to `target` out of a link. False if the link cannot do without it.
    fn unlink(&mut self, link: InstanceId, target: InstanceId) -> Result<bool> {
        let instance = self.get(link)?;
        let Some(class) = instance.class() else { return Err(super::unknown_class(link)) };
        let holders = class
            .attributes
            .iter()
            .zip(instance.values())
            .filter(|(_, value)| value.references().any(|id| id == target));
        let holders: Vec<_> = holders
            .map(|(attribute, value)| (attribute, value.references().any(|id| id != target)))
            .collect();
        let is_essential = |name| matches!(name, "Item" | "RelatedBuildingElement");
        if holders.iter().any(|(attribute, has_others)| {
            !has_others && (!attribute.is_optional || is_essential(attribute.name))
        }) {
            return Ok(false);
        }
        for (attribute, has_others) in holders {
            if has_others {
                self.take_out(link, attribute.name, target)?;
            } else {
                self.set(link, attribute.name, "$")?;
            }
        }
        Ok(true)
    }

    /// Removes the resources and property sets that the edits have left unused.
    pub fn finish(&mut self) -> Result<()> {
        if self.released.is_empty() {
            return Ok(());
        }
        let mut referrers = self.referrers();
        while let Some(id) = self.released.pop() {
            if let Some(excerpt) = self.excerpt.as_mut().filter(|excerpt| !excerpt.has_asked(id)) {
                excerpt.fetch(&mut self.model, &[&self.released[..], &[id]].concat());
            }
            let Some(instance) = self.model.get(id) else { continue };
            let is_disposable = (!instance.is_a("IfcRoot")
                || instance.is_a("IfcPropertySetDefinition"))
                && !LIBRARY.iter().any(|class| instance.is_a(class));
            // A link keeps what it assigns, such as a style or a property set, but not what it describes.
            let keeps_it = |user: Instance| {
                let describes =
                    ["Item", "AssignedItems", "MappedTo", "PartOfProductDefinitionShape"];
                !is_link(user)
                    || !describes
                        .iter()
                        .any(|name| user.value(name).references().any(|target| target == id))
            };
            if is_disposable && !self.has_user(id, &mut referrers, keeps_it) {
                self.remove(id, &mut referrers)?;
            }
        }
        Ok(())
    }
}

fn still_needed(instance: Instance, users: &[Instance]) -> Error {
    let name = |each: &Instance| format!("{} #{}", each.class_name(), each.id());
    let mut names: Vec<_> = users.iter().map(name).collect();
    names.dedup();
    let more = names.split_off(names.len().min(5)).len();
    let more = if more > 0 { format!(" and {more} more") } else { String::new() };
    Error::new(
        ErrorKind::StillNeeded,
        format!("{} is still needed by {}{more}", name(&instance), names.join(", ")),
    )
    .hint("Change or delete those first.")
}
