//! The parts of the RDF exports that need a model's instances.

use bigi_geometry::ewkb;
use bigi_ifc::{Instance, axes};
use bigi_links::{ifcowl::Graph, turtle};
use bigi_report::Findings;
use pgrx::{
    iter::{SetOfIterator, TableIterator},
    name, pg_extern,
};
use rustc_hash::FxHashMap;

use crate::{
    errors::{heartbeat, raising},
    geodesy::PostGis,
    store::{self, StoredModel, spi},
};

#[pg_extern(sql = false)]
fn iri(base: &str, model_name: &str, local: &str) -> String {
    turtle::iri(base, model_name, local)
}

/// Each wall's axis and each site's origin, on the map.
#[pg_extern(sql = false)]
fn ifc_axes(
    model_id: i32,
) -> TableIterator<'static, (name!(source_key, i64), name!(ewkb, Vec<u8>))> {
    raising(|| {
        let stored = StoredModel::read(model_id)?;
        let mut found = if stored.is_ifc() {
            axes::walls_and_sites(&store::read_instances(&stored))
        } else {
            Vec::new()
        };
        let placement = stored.placement();
        // A site's origin may be far from a model in map coordinates, and beyond its CRS.
        found.retain_mut(|(_, points)| placement.apply(points.iter_mut(), &PostGis::ALONE).is_ok());
        Ok(TableIterator::new(found.into_iter().map(move |(id, points)| {
            (
                id,
                if points.len() == 1 {
                    ewkb::multi_point(&points, placement.srid)
                } else {
                    ewkb::multi_line(&[points], placement.srid)
                },
            )
        })))
    })
}

#[pg_extern(sql = false)]
fn ifcowl(model_id: i32, base: String) -> SetOfIterator<'static, String> {
    raising(|| {
        let stored = StoredModel::read(model_id)?;
        let query = "SELECT source_key, global_id, coalesce(gml_id, 'feature_' || source_key) FROM bigi_s._object WHERE model_id = $1 AND slot = 0";
        let rows = spi::stream(query, &[model_id.into()], |row| {
            (row.value::<i64>(1), row.value::<String>(2), row.value::<String>(3))
        });
        let (model, objects) = if stored.is_ifc() {
            (store::read_instances(&stored), rows.map(|(key, _, local)| (key, local)).collect())
        } else {
            let names: FxHashMap<_, _> =
                rows.map(|(_, global_id, local)| (global_id, local)).collect();
            let text: String =
                crate::as_ifc::export(model_id, None).map(|line| line + "\n").collect();
            let model =
                bigi_ifc::step::read(text.as_bytes(), &mut Findings::default(), &heartbeat)?;
            let named = |product: Instance| {
                Some((product.id(), names.get(&*product.text("GlobalId")?)?.clone()))
            };
            let objects = model.all("IfcProduct").into_iter().filter_map(named).collect();
            (model, objects)
        };
        let name =
            spi::read_first("SELECT name FROM bigi_s._model WHERE id = $1", &[model_id.into()])
                .unwrap_or_default();
        Ok(SetOfIterator::new(Graph { model, base, name, objects }.into_lines()))
    })
}
