//! The parts of the RDF exports that need a model's instances.

use bigi_geometry::ewkb;
use bigi_ifc::{Instance, axes};
use bigi_links::ifcowl::Graph;
use bigi_report::{Findings, Result};
use rustc_hash::FxHashMap;
use serde_bytes::ByteBuf;

use super::city_as_ifc;
use crate::{engine::Engine, model::StoredModel, read};

/// Each wall's axis and each site's origin on the map, with its step_id.
pub fn ifc_axes(engine: Engine, model_id: i32, emit: &mut dyn FnMut((i64, ByteBuf))) -> Result<()> {
    let stored = StoredModel::read(engine, model_id)?;
    if !stored.is_ifc() {
        return Ok(());
    }
    let placement = stored.placement();
    for (id, mut points) in axes::walls_and_sites(&read::instances(&stored)) {
        // A site's origin may be far from a model in map coordinates, and beyond its CRS.
        if placement.apply(points.iter_mut(), &stored.geodesy()).is_err() {
            continue;
        }
        let bytes = if points.len() == 1 {
            ewkb::multi_point(&points, placement.srid)
        } else {
            ewkb::multi_line(&[points], placement.srid)
        };
        emit((id, bytes.into()));
    }
    Ok(())
}

pub fn ifcowl(
    engine: Engine,
    model_id: i32,
    base: &str,
    emit: &mut dyn FnMut(String),
) -> Result<()> {
    let store = engine.store;
    let stored = StoredModel::read(engine, model_id)?;
    let rows = store.rdf_names(model_id).rows(store);
    let (model, objects) = if stored.is_ifc() {
        (read::instances(&stored), rows.map(|(key, _, local)| (key, local)).collect())
    } else {
        let names: FxHashMap<_, _> = rows.map(|(_, global_id, local)| (global_id, local)).collect();
        let mut text = String::new();
        city_as_ifc::lines(store, model_id, None, &mut |line| text.extend([&line, "\n"]));
        let model = bigi_ifc::step::read(text.as_bytes(), &mut Findings::default(), &|_| ())?;
        let named = |product: Instance| {
            Some((product.id(), names.get(&*product.text("GlobalId")?)?.clone()))
        };
        let objects = model.all("IfcProduct").into_iter().filter_map(named).collect();
        (model, objects)
    };
    let (name, _) = store.model_stamp(model_id).unwrap_or_default();
    Graph { model, base: base.to_owned(), name, objects }.into_lines().for_each(emit);
    Ok(())
}
