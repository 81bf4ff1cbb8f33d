//! The textures and colours of a city model's faces, for a client that draws them.

use bigi_exchange::FaceLook;
use bigi_report::Result;

use super::{contents::Contents, features::read_city, scope::Scope};
use crate::{engine::Engine, model::StoredModel};

/// Of these objects of the model, or of all. Images are named by their paths from the root.
pub fn face_looks(
    engine: Engine,
    model_id: i32,
    object_ids: Option<Vec<i64>>,
    emit: &mut dyn FnMut(FaceLook),
) -> Result<()> {
    let scopes = match object_ids {
        Some(ids) => Contents::of_objects(engine, &ids)?.scopes,
        None if !engine.store.has_appearances(model_id) => return Ok(()),
        None => vec![Scope::new(StoredModel::read(engine, model_id)?, None)],
    };
    for scope in scopes.into_iter().filter(|it| it.model.id == model_id && !it.model.is_ifc()) {
        read_city(&Scope { path_prefix: Some(String::new()), ..scope }, &mut |feature| {
            feature.face_looks().for_each(&mut *emit);
            Ok(())
        })?;
    }
    Ok(())
}
