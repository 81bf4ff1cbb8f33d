//! The index of IFC references, and the reading of part of a model through it.

use bigi_convert::ifc::GLOBAL_FINDINGS;
use bigi_geometry::{Polygon, ewkb};
use bigi_ifc::{
    InstanceId, Model,
    excerpt::{Excerpt, Focus, Store},
    referrers::Packer,
};

use super::{StoredModel, copy::Table, sources, spi};

pub fn write_referrers(model_id: i32, packer: Packer) {
    let mut table = Table::new(c"_referrers", "block model_id entries");
    for (block, entries) in packer.blocks() {
        table.row(&[&block, &model_id, &entries]);
    }
    table.flush();
}

// The lateral joins leave the planner only the index, whatever it believes of a new model's size.
// A parameter in a subquery lets it keep one plan.
impl Store for StoredModel {
    fn read_instances(&self, ids: Vec<InstanceId>, model: &mut Model) {
        let query = "SELECT i.* FROM unnest((SELECT $2)) wanted, LATERAL (
            SELECT step_id, class_id, attributes FROM bigi_s._instance WHERE model_id = $1 AND step_id = wanted OFFSET 0) i";
        sources::put_all(spi::rows(query, &[self.id.into(), ids.into()], sources::instance), model);
    }

    fn read_referrers(&self, blocks: Vec<i64>) -> Vec<(i64, Vec<u8>)> {
        let query = "SELECT r.* FROM unnest((SELECT $2)) wanted, LATERAL (
            SELECT block, entries FROM bigi_s._referrers WHERE model_id = $1 AND block = wanted OFFSET 0) r";
        spi::rows(query, &[self.id.into(), blocks.into()], |row| (row.value(1), row.value(2)))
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
    // Of the last two, only the first instance counts.
    let query = "SELECT i.* FROM unnest((SELECT $2)) wanted, LATERAL (
        SELECT step_id, class_id, attributes FROM bigi_s._instance WHERE class_id = wanted AND model_id = $1
        ORDER BY step_id + 0 LIMIT CASE WHEN wanted = ANY ($2[4:]) THEN 1 END) i";
    let arguments = [stored.id.into(), ids.to_vec().into()];
    sources::put_all(spi::rows(query, &arguments, sources::instance), &mut model);
    let (excerpt, focus) = Excerpt::around(object, with_bodies, &mut model, stored)?;
    Some((model, excerpt, focus))
}

/// The plans of what is in a storey, by step_id. None if it holds another storey or a building.
pub fn read_plans(model_id: i32, storey: InstanceId) -> Option<Vec<(InstanceId, Vec<Polygon>)>> {
    let query = "WITH RECURSIVE inside AS (
            SELECT id, source_key, body_plan, false AS is_outlined FROM bigi_s._object WHERE model_id = $1 AND source_key = $2 AND slot = 0
            UNION ALL
            SELECT child.* FROM inside, LATERAL (
                SELECT id, source_key, body_plan, role = 'derived' OR shell IS NOT NULL FROM bigi_s._object WHERE parent_id = inside.id AND slot = 0 OFFSET 0) child)
        SELECT source_key, body_plan, is_outlined FROM inside WHERE body_plan IS NOT NULL OR is_outlined ORDER BY 1";
    let read = |row: &spi::Row| {
        let plan = row.get::<Vec<u8>>(2).filter(|_| !row.value::<bool>(3))?;
        Some((row.value(1), ewkb::read_multi_polygon(&plan)?.0))
    };
    spi::rows(query, &[model_id.into(), storey.into()], read).into_iter().collect()
}
