//! Reads the part of an IFC model that an edit of one room or element needs.

use bigi_convert::ifc::{GLOBAL_FINDINGS, StoredPlan, StoredPlans};
use bigi_geometry::ewkb;
use bigi_ifc::{
    InstanceId, Model,
    excerpt::{self, Excerpt, Focus},
};

use super::sources::{empty_model, put_all};
use crate::{
    model::StoredModel,
    store::{PlanOwners, PlanRow},
};

/// Every excerpt has all instances of these classes.
const ALWAYS_NEEDED: [&str; 3] =
    ["IFCPROJECT", "IFCGEOMETRICREPRESENTATIONCONTEXT", "IFCGEOMETRICREPRESENTATIONSUBCONTEXT"];
/// Of these, it has the first.
const FIRST_NEEDED: [&str; 2] = ["IFCOWNERHISTORY", "IFCSITE"];

impl excerpt::Store for StoredModel<'_> {
    fn read_instances(&self, ids: Vec<InstanceId>, model: &mut Model) {
        put_all(self.store().instances_numbered(self.id, ids), model);
    }

    fn read_referrers(&self, blocks: Vec<i64>) -> Vec<(i64, Vec<u8>)> {
        let rows = self.store().referrers(self.id, blocks);
        rows.into_iter().map(|(block, entries)| (block, entries.into_vec())).collect()
    }
}

/// None where only the whole model will do.
pub fn excerpt<'a>(
    stored: &'a StoredModel,
    object: InstanceId,
    with_bodies: bool,
) -> Option<(Model, Excerpt<'a>, Focus)> {
    if stored.store().has_finding(stored.id, GLOBAL_FINDINGS.to_vec()) {
        return None;
    }
    let mut model = empty_model(stored);
    let class_ids = |keywords: &[&str]| {
        keywords.iter().filter_map(|keyword| Some(model.schema.class(keyword)?.id)).collect()
    };
    let rows = stored.store().instances_of_classes(
        stored.id,
        class_ids(&ALWAYS_NEEDED),
        class_ids(&FIRST_NEEDED),
    );
    put_all(rows, &mut model);
    let (excerpt, focus) = Excerpt::around(object, with_bodies, &mut model, stored)?;
    Some((model, excerpt, focus))
}

impl StoredPlans for StoredModel<'_> {
    fn of_storey(&self, storey: InstanceId) -> Option<Vec<StoredPlan>> {
        self.store().plans(self.id, storey, PlanOwners::All).into_iter().map(plan).collect()
    }

    fn of_rooms(&self, outlined: InstanceId) -> Option<Vec<StoredPlan>> {
        self.store().plans(self.id, outlined, PlanOwners::Rooms).into_iter().map(plan).collect()
    }
}

/// None if the object has an outline of its own.
fn plan(row: PlanRow) -> Option<StoredPlan> {
    let polygons = ewkb::read_multi_polygon(&row.plan.filter(|_| !row.is_outlined)?)?.0;
    Some(StoredPlan { product: row.source_key, is_room: row.is_room, polygons })
}
