//! `bigi_s.export_with_neighbours`.

use bigi_convert::edit::Map;
use bigi_geometry::ewkb;
use bigi_ifc::{
    Instance,
    editor::Editor,
    guid,
    step::{self, quote},
};
use bigi_report::{Error, Result};
use pgrx::{iter::SetOfIterator, pg_extern};

use crate::{
    errors::{heartbeat, raising, required},
    geodesy::PostGis,
    store::{self, StoredModel, spi},
};

#[pg_extern(sql = false)]
fn export_with_neighbours(
    model_id: Option<i32>,
    distance: Option<f64>,
) -> SetOfIterator<'static, String> {
    SetOfIterator::new(raising(|| {
        lines(&StoredModel::read(required("model_id", model_id)?)?, required("distance", distance)?)
    }))
}

fn lines(stored: &StoredModel, distance: f64) -> Result<Vec<String>> {
    if !stored.is_ifc() || stored.srid.is_none() {
        return Err(Error::argument(
            "only an IFC model that is on the map can be exported with its neighbours",
        ));
    } else if !(0.0..1e7).contains(&distance) {
        return Err(Error::argument("distance must be a number of metres, from 0"));
    }
    let model = store::read_instances(stored);
    let site = model.first("IfcSite").or_else(|| model.first("IfcBuilding")).map(Instance::id);
    let site = site.ok_or_else(|| {
        Error::argument("the model has no IfcSite or IfcBuilding to put the neighbours in")
    })?;
    let mut last_id = model.instances().map(Instance::id).max().unwrap_or(0);
    let mut next_id = || {
        last_id += 1;
        last_id
    };
    // The editor's work is written out, and never stored.
    let mut editor = Editor::new(model, &mut next_id);
    let (placement, geodesy) = (stored.placement(), PostGis::for_model(stored.id));
    let map = Map { placement: &placement, geodesy: &geodesy };
    let read = |row: &spi::Row| {
        (
            row.value::<i64>(1),
            row.value::<String>(2),
            row.value::<String>(3),
            row.value::<Vec<u8>>(4),
        )
    };
    for (id, name, feature_type, bytes) in spi::stream(
        "SELECT * FROM bigi_s._neighbours($1, $2)",
        &[stored.id.into(), distance.into()],
        read,
    ) {
        heartbeat();
        let product = editor.add_product("IfcBuildingElementProxy", site)?;
        let global_id = guid::compress(guid::derive(&format!("neighbour {id}")));
        for (attribute, text) in [
            ("GlobalId", global_id),
            ("Name", name),
            ("ObjectType", format!("Neighbour {feature_type}")),
        ] {
            editor.set(product, attribute, &quote(&text))?;
        }
        editor.set_body(
            product,
            &map.to_model(&ewkb::read_multi_polygon(&bytes).unwrap_or_default().0)?,
        )?;
    }
    Ok(step::lines(&editor.model).collect())
}
