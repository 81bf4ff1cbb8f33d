//! New products, and their place in the spatial tree.

use bigi_report::{Error, Result};

use super::{Editor, to};
use crate::{
    Instance, InstanceId, step,
    structure::{AGGREGATES, CONTAINS},
};

pub(super) fn is_spatial(instance: Instance) -> bool {
    instance.is_a("IfcSpatialElement") || instance.is_a("IfcSpatialStructureElement")
}

impl Editor<'_> {
    /// A product without a shape, at its parent's origin.
    pub fn add_product(&mut self, class: &str, parent: InstanceId) -> Result<InstanceId> {
        let relative_to = self.get(parent)?.value("ObjectPlacement").0.to_owned();
        let placement = self.add_placement(&relative_to, &nalgebra::Matrix4::identity());
        let mut attributes = vec![("InteriorOrExteriorSpace", ".INTERNAL.")];
        if matches!(class, "IfcSite" | "IfcBuilding" | "IfcBuildingStorey" | "IfcSpace") {
            attributes.push(("CompositionType", ".ELEMENT."));
        }
        let placement = to(placement);
        attributes.push(("ObjectPlacement", &placement));
        if class == "IfcBuildingElementProxy" {
            // The schemas demand a name of it.
            attributes.push(("Name", "''"));
        }
        let product = self.add(class, &attributes);
        self.set_parent(product, parent)?;
        Ok(product)
    }

    /// The object stays where it is in space. It gets a relationship of its own, so
    /// that two editors who add to one storey do not write the same instance.
    pub fn set_parent(&mut self, id: InstanceId, parent: InstanceId) -> Result<()> {
        let (object, holder) = (self.get(id)?, self.get(parent)?);
        let (class, relating, related) = match (is_spatial(object), is_spatial(holder)) {
            (false, true) => CONTAINS,
            (true, false) if !holder.is_a("IfcProject") => {
                return Err(Error::argument(format!(
                    "an {} cannot be part of an {}",
                    object.class_name(),
                    holder.class_name()
                )));
            }
            _ => AGGREGATES,
        };
        for (class, _, related) in [AGGREGATES, CONTAINS] {
            let holds_it =
                |each: &Instance| each.value(related).references().any(|member| member == id);
            for old in self
                .model
                .all(class)
                .into_iter()
                .filter(holds_it)
                .map(Instance::id)
                .collect::<Vec<_>>()
            {
                if self.take_out(old, related, id)? == 0 {
                    self.discard(old);
                }
            }
        }
        self.add(class, &[(relating, &to(parent)), (related, &step::list([id]))]);
        Ok(())
    }
}
