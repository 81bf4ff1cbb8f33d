//! The index of IFC references, and the reading of part of a model through it.

use bigi_convert::ifc::{GLOBAL_FINDINGS, StoredPlan, StoredPlans};
use bigi_geometry::ewkb;
use bigi_ifc::{
    InstanceId, Model,
    excerpt::{Excerpt, Focus, Store},
    referrers::Packer,
};

use super::{StoredModel, lookup::Lookup, sources, spi, table::Table};

pub fn write_referrers(model_id: i32, packer: Packer) {
    let mut table = Table::new(c"_referrers", "block model_id entries");
    for (block, entries) in packer.blocks() {
        table.row(&[&block, &model_id, &entries]);
    }
    table.flush();
}

impl Store for StoredModel {
    fn read_instances(&self, ids: Vec<InstanceId>, model: &mut Model) {
        let lookup = Lookup { table: c"_instance", index: c"_instance_pkey" };
        lookup
            .latest(Some(self.id), ids, |row| model.put(row.value(1), row.value(3), row.value(5)));
    }

    fn read_referrers(&self, blocks: Vec<i64>) -> Vec<(i64, Vec<u8>)> {
        let (lookup, mut found) =
            (Lookup { table: c"_referrers", index: c"_referrers_by_block" }, Vec::new());
        lookup.latest(Some(self.id), blocks, |row| found.push((row.value(1), row.value(3))));
        found
    }
}

/// None where only the whole model will do.
pub fn read_excerpt(
    stored: &StoredModel,
    object: InstanceId,
    with_bodies: bool,
) -> Option<(Model, Excerpt<'_>, Focus)> {
    let query =
        "SELECT EXISTS (SELECT FROM bigi_s._finding WHERE model_id = $1 AND code = ANY ($2))";
    if spi::first(query, &[stored.id.into(), GLOBAL_FINDINGS.to_vec().into()])? {
        return None;
    }
    let mut model = sources::empty_model(stored);
    let ids = [
        "IFCPROJECT",
        "IFCGEOMETRICREPRESENTATIONCONTEXT",
        "IFCGEOMETRICREPRESENTATIONSUBCONTEXT",
        "IFCOWNERHISTORY",
        "IFCSITE",
    ]
    .map(|keyword| model.schema.class(keyword).map(|class| class.id));
    // Of the last two, only the first instance counts. The lateral join leaves the planner only
    // the index, whatever it believes of a new model's size, and the subquery lets it keep one plan.
    let query = "SELECT i.* FROM unnest((SELECT $2)) wanted, LATERAL (
        SELECT step_id, class_id, attributes FROM bigi_s._instance WHERE class_id = wanted AND model_id = $1
        ORDER BY step_id + 0 LIMIT CASE WHEN wanted = ANY ($2[4:]) THEN 1 END) i";
    let arguments = [stored.id.into(), ids.to_vec().into()];
    sources::put_all(spi::rows(query, &arguments, sources::instance), &mut model);
    let (excerpt, focus) = Excerpt::around(object, with_bodies, &mut model, stored)?;
    Some((model, excerpt, focus))
}

impl StoredPlans for StoredModel {
    fn of_storey(&self, storey: InstanceId) -> Option<Vec<StoredPlan>> {
        read_plans(self.id, storey, "body_plan IS NOT NULL OR is_outlined")
    }

    fn of_rooms(&self, outlined: InstanceId) -> Option<Vec<StoredPlan>> {
        read_plans(self.id, outlined, "body_plan IS NOT NULL AND class = 'IfcSpace'")
    }
}

/// Of the objects inside one that meet a condition. None if one of them has an outline of its own.
fn read_plans(model_id: i32, container: InstanceId, condition: &str) -> Option<Vec<StoredPlan>> {
    let query = format!("WITH RECURSIVE inside AS (
            SELECT id, source_key, body_plan, false AS is_outlined, class FROM bigi_s._object WHERE model_id = $1 AND source_key = $2 AND slot = 0
            UNION ALL
            SELECT child.* FROM inside, LATERAL (
                SELECT id, source_key, body_plan, role = 'derived' OR shell IS NOT NULL, class FROM bigi_s._object WHERE parent_id = inside.id AND slot = 0 OFFSET 0) child)
        SELECT source_key, body_plan, is_outlined, class = 'IfcSpace' FROM inside WHERE {condition} ORDER BY 1");
    let read = |row: &spi::Row| {
        let plan = row.get::<Vec<u8>>(2).filter(|_| !row.value::<bool>(3))?;
        let polygons = ewkb::read_multi_polygon(&plan)?.0;
        Some(StoredPlan { product: row.value(1), is_room: row.value(4), polygons })
    };
    spi::rows(&query, &[model_id.into(), container.into()], read).into_iter().collect()
}
