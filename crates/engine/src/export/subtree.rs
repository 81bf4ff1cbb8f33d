//! `bigi_s.export_subtree`.

use bigi_ifc::{partial, step};
use bigi_report::{Error, ErrorKind, Result};

use super::city_as_ifc;
use crate::{engine::Engine, model::StoredModel, read};

pub fn subtree(engine: Engine, object_id: i64, emit: &mut dyn FnMut(String)) -> Result<()> {
    let missing =
        || Error::new(ErrorKind::NotFound, format!("there is no object with id {object_id}"));
    let root = engine.store.object_facts(object_id).ok_or_else(missing)?;
    let stored = StoredModel::read(engine, root.model_id)?;
    if stored.is_ifc() {
        let model = read::instances(&stored);
        let root = model.get(root.key).ok_or_else(missing)?;
        let part = partial::extract(&model, &[root.id()].into_iter().collect())?;
        step::lines(&part).for_each(emit);
    } else {
        city_as_ifc::lines(engine.store, stored.id, Some(object_id), emit);
    }
    Ok(())
}
