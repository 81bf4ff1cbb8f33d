//! Reads a model of either format as city features.

use bigi_exchange::{Feature, Format, Losses, sources};
use bigi_report::Result;

use super::objects;
use crate::{derive, model::StoredModel, read, threads};

pub type TakeFeature<'a> = &'a mut dyn FnMut(Feature) -> Result<()>;

/// The features are on the map `srid`.
pub fn read_ifc(
    models: &[&StoredModel],
    format: Format,
    lod: Option<u8>,
    srid: i32,
    take: TakeFeature,
) -> Result<Losses> {
    let colours =
        models.iter().flat_map(|model| bigi_ifc::colours::of(&read::instances(model))).collect();
    let features = sources::ifc::features(objects::read(models, lod, srid)?, &colours, format, lod);
    features.into_iter().try_for_each(take)?;
    let mut losses = Losses::default();
    losses.add(
        "IFC relationships, parametric shapes, and objects that are no city features are left out",
    );
    Ok(losses)
}

pub fn read_city(stored: &StoredModel, take: TakeFeature) -> Result<Losses> {
    let geodesy = stored.geodesy();
    let mut reader = sources::city::Reader::new(derive::converter(stored, &geodesy)?);
    // Where members share geometry, any of them may hold what styles another.
    let styling = (!stored.shares_geometry).then(|| stored.store().appearance_members(stored.id));
    for member in read::members(stored, styling.as_deref()) {
        reader.preview(&member?);
    }
    loop {
        threads::run_ahead(
            |send| read::members(stored, None).try_for_each(|member| send(member?)),
            |member| reader.read(&member)?.into_iter().try_for_each(&mut *take),
        )?;
        if !reader.converter.begin_pass() {
            return Ok(reader.losses);
        }
    }
}
