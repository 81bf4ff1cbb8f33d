//! `bigi_s.export_subtree`.

use bigi_ifc::{partial, step};
use bigi_report::{Error, ErrorKind};
use pgrx::{iter::SetOfIterator, pg_extern};

use crate::{
    as_ifc,
    errors::{raising, required},
    store::{self, StoredModel, spi},
};

#[pg_extern(sql = false)]
fn export_subtree(object_id: Option<i64>) -> SetOfIterator<'static, String> {
    raising(|| {
        let id = required("object_id", object_id)?;
        let query = "SELECT model_id, source_key FROM bigi_s._object WHERE id = $1";
        let found = spi::read(query, &[id.into()], |row| (row.value(1), row.value(2))).pop();
        let missing =
            || Error::new(ErrorKind::NotFound, format!("there is no object with id {id}"));
        let (model_id, key) = found.ok_or_else(missing)?;
        let stored = StoredModel::read(model_id)?;
        if !stored.is_ifc() {
            return Ok(as_ifc::export(model_id, Some(id)));
        }
        let model = store::read_instances(&stored);
        let part = partial::extract(&model, model.get(key).ok_or_else(missing)?)?;
        Ok(SetOfIterator::new(step::lines(&part).collect::<Vec<_>>()))
    })
}
