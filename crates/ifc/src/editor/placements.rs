//! Moves products by their placements.

use bigi_report::{Error, Findings, Result};
use nalgebra::{Matrix4, Vector3};
use rustc_hash::FxHashSet;

use super::{Editor, to};
use crate::{Instance, InstanceId, placement, step::reals, structure::Structure};

impl Editor<'_> {
    /// Where a product's own coordinates lie in the model, in metres.
    pub fn frame_of(&self, product: InstanceId) -> Result<Matrix4<f64>> {
        let product = self.get(product)?;
        if let Some(other) = placement::chain(product.follow("ObjectPlacement"))
            .find(|each| !each.is_a("IfcLocalPlacement"))
        {
            return Err(Error::unsupported(format!(
                "the geometry depends on {} #{}, which a map edit cannot change",
                other.class_name(),
                other.id()
            ))
            .hint("Edit that placement in the ifc schema."));
        }
        Ok(placement::of_product(product, self.units.length()))
    }

    /// Moves a product, with all that it holds and what fills its openings, by a rigid motion of the model's metres.
    pub fn move_product(&mut self, id: InstanceId, motion: &Matrix4<f64>) -> Result<()> {
        let structure = Structure::of(&self.model, &mut Findings::default());
        let is_inside = |object: Instance| {
            object.id() == id || structure.ancestors(object).any(|ancestor| ancestor.id() == id)
        };
        let is_moving = |product: &Instance| {
            is_inside(*product) || structure.host(*product).is_some_and(is_inside)
        };
        let (moving, staying): (Vec<_>, Vec<_>) =
            self.model.all("IfcProduct").into_iter().partition(is_moving);
        let chain = |product: &Instance<'_>| {
            placement::chain(product.follow("ObjectPlacement"))
                .map(Instance::id)
                .collect::<Vec<_>>()
        };
        let fixed: FxHashSet<_> = staying.iter().flat_map(chain).collect();

        // Each chain moves at its highest placement that nothing else hangs from.
        let (mut roots, mut without_own) = (Vec::new(), Vec::new());
        for product in moving {
            let frame = self.frame_of(product.id())?;
            match chain(&product).into_iter().take_while(|each| !fixed.contains(each)).last() {
                Some(root) => roots.push(root),
                None => without_own.push((product.id(), motion * frame)),
            }
        }
        roots.sort_unstable();
        roots.dedup();
        for root in roots {
            let unit = self.units.length();
            let above = placement::of_chain(self.get(root)?.follow("PlacementRelTo"), unit);
            let local = above.try_inverse().unwrap_or(above)
                * motion
                * placement::of_chain(self.model.get(root), unit);
            let axes = self.add_axes(&local);
            self.set(root, "RelativePlacement", &to(axes))?;
        }
        for (product, frame) in without_own {
            let placement = self.add_placement("$", &frame);
            self.set(product, "ObjectPlacement", &to(placement))?;
        }
        Ok(())
    }

    /// Hangs what is relative to these placements from the next one up, where no product has them any more.
    pub(crate) fn bypass_unused_placements(&mut self, placements: &[InstanceId]) -> Result<()> {
        let in_use: FxHashSet<_> = self
            .model
            .all("IfcProduct")
            .iter()
            .filter_map(|each| each.value("ObjectPlacement").reference())
            .collect();
        let is_unused = |each: &Instance| {
            each.is_a("IfcLocalPlacement")
                && placements.contains(&each.id())
                && !in_use.contains(&each.id())
        };
        let mut changes = Vec::new();
        for child in
            self.model.all("IfcLocalPlacement").into_iter().filter(|child| !is_unused(child))
        {
            let skipped: Vec<_> =
                placement::chain(child.follow("PlacementRelTo")).take_while(is_unused).collect();
            if let Some(highest) = skipped.last() {
                let local = placement::compose(
                    [child].into_iter().chain(skipped.iter().copied()),
                    self.units.length(),
                );
                changes.push((child.id(), highest.value("PlacementRelTo").0.to_owned(), local));
            }
        }
        for (child, relative_to, local) in changes {
            let axes = self.add_axes(&local);
            self.set(child, "RelativePlacement", &to(axes))?;
            self.set(child, "PlacementRelTo", &relative_to)?;
        }
        Ok(())
    }

    pub(super) fn add_placement(&mut self, relative_to: &str, local: &Matrix4<f64>) -> InstanceId {
        let axes = self.add_axes(local);
        self.add(
            "IfcLocalPlacement",
            &[("PlacementRelTo", relative_to), ("RelativePlacement", &to(axes))],
        )
    }

    pub(super) fn add_axes(&mut self, frame: &Matrix4<f64>) -> InstanceId {
        let origin = self.add_point(frame.column(3).xyz().as_slice());
        let [z, x] = [2, 0].map(|axis| to(self.add_direction(frame.column(axis).xyz())));
        self.add(
            "IfcAxis2Placement3D",
            &[("Location", &to(origin)), ("Axis", &z), ("RefDirection", &x)],
        )
    }

    pub(super) fn add_direction(&mut self, direction: Vector3<f64>) -> InstanceId {
        let ratios = direction.map(|ratio| (ratio * 1e14).round() / 1e14 + 0.0);
        self.add("IfcDirection", &[("DirectionRatios", &reals(ratios.as_slice()))])
    }

    pub(super) fn add_point(&mut self, metres: &[f64]) -> InstanceId {
        let coordinates: Vec<_> = metres.iter().map(|&metres| self.in_unit(metres)).collect();
        self.add("IfcCartesianPoint", &[("Coordinates", &reals(&coordinates))])
    }

    /// A length in the model's unit, without the noise that a way through map coordinates leaves.
    pub fn in_unit(&self, metres: f64) -> f64 {
        let steps_in_a_unit = 10f64.powf((self.units.length() * 1e7).log10().ceil());
        (metres / self.units.length() * steps_in_a_unit).round() / steps_in_a_unit + 0.0
    }
}
