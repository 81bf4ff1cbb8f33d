//! The IFC and city models of a container, as one city model.

use bigi_exchange::{Format, Losses, Target};
use bigi_geometry::Bounds;
use bigi_georef::UNPLACED_HINT;
use bigi_report::{Error, Result};

use super::{
    features::{TakeFeature, read_city, read_ifc},
    target,
};
use crate::model::StoredModel;

pub struct Contents<'a> {
    models: Vec<StoredModel<'a>>,
    /// The map on which they are put together.
    srid: i32,
    left_out: Vec<String>,
}

impl<'a> Contents<'a> {
    pub fn of(container: &StoredModel<'a>) -> Result<Self> {
        let mut models = Vec::new();
        let mut left_out = Vec::new();
        for row in container.store().contained_models(container.id) {
            let model = StoredModel::read(container.engine, row.id)?;
            if model.format.is_editable() { models.push(model) } else { left_out.push(row.name) }
        }
        let srid = models
            .iter()
            .find_map(|model| model.srid)
            .map_or(0, |own| container.srid.unwrap_or(own));
        if models.is_empty() {
            return Err(Error::unsupported("the container has no IFC or city model")
                .hint("bigi_s.export_file gives it as a file."));
        } else if let Some(model) = models.iter().find(|model| model.srid.is_none() && srid != 0) {
            return Err(Error::argument(format!(
                "model {} is not on the map, as the others are",
                model.id
            ))
            .hint(UNPLACED_HINT));
        }
        Ok(Self { models, srid, left_out })
    }

    pub fn target(&self, format: Format, lod: Option<u8>, srid: Option<i32>) -> Result<Target> {
        let mut corners = Vec::new();
        let mut target = target::on_map(&self.models[0], self.srid, format, lod, srid)?;
        for model in &self.models {
            let store = model.store();
            let extent = store.extent(model.id).map(|corners| Bounds::from_corners(&corners));
            let mut own = extent.map(|extent| extent.grid()).unwrap_or_default();
            model.onto_map(self.srid).apply(own.iter_mut(), &model.geodesy())?;
            corners.append(&mut own);
            if !model.is_ifc() {
                target.linked.extend(store.linked_children(model.id).rows(store));
            }
        }
        Ok(Target { extent: Bounds::of(&corners), ..target })
    }

    pub fn read(&self, format: Format, lod: Option<u8>, take: TakeFeature) -> Result<Losses> {
        let mut losses = Losses::default();
        let (merged, single): (Vec<_>, Vec<_>) =
            self.models.iter().partition(|model| model.is_merged);
        if !merged.is_empty() {
            losses.append(read_ifc(&merged, format, lod, self.srid, take)?);
        }
        for model in single {
            let onto_map = model.onto_map(self.srid);
            losses.append(match model.is_ifc() {
                true => read_ifc(&[model], format, lod, self.srid, take)?,
                false => read_city(model, &mut |mut feature| {
                    onto_map.apply(feature.points_mut().into_iter(), &model.geodesy())?;
                    take(feature)
                })?,
            });
        }
        self.left_out.iter().for_each(|name| {
            losses.add(format!("\"{name}\" is no IFC or city model, and is left out"))
        });
        Ok(losses)
    }
}
