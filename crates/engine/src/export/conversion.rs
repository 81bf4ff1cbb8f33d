//! Any model as CityGML or CityJSON, at one LoD or in another CRS.

use bigi_citygml::Version;
use bigi_exchange::{Export, Format};
use bigi_report::Result;

use super::{
    contents::Contents,
    features::{TakeFeature, read_city, read_ifc},
    target,
};
use crate::{engine::Engine, model::StoredModel, store::ModelFormat};

/// A row's text must stay well under PostgreSQL's limit, and a client's.
const ROW_BYTES: usize = 1 << 20;

pub fn convert(
    engine: Engine,
    model_id: i32,
    format: &str,
    lod: Option<i32>,
    srid: Option<i32>,
    emit: &mut dyn FnMut(String),
) -> Result<()> {
    let format = match format {
        "citygml2" => Format::Gml(Version::Two),
        "citygml3" => Format::Gml(Version::Three),
        "cityjson" => Format::Json,
        _ => Format::JsonSequence,
    };
    let lod = lod.map(|lod| lod as u8);
    let stored = StoredModel::read(engine, model_id)?;
    let contents =
        (stored.format == ModelFormat::Container).then(|| Contents::of(&stored)).transpose()?;
    let geodesy = stored.geodesy();
    let mut emit_rows = |text: String| rows(&text).map(str::to_owned).for_each(&mut *emit);

    let start = |emit_rows: &mut dyn FnMut(String)| -> Result<Export> {
        let target = match &contents {
            Some(contents) => contents.target(format, lod, srid)?,
            None => target::of(&stored, format, lod, srid)?,
        };
        let (export, opening) = Export::start(target, &geodesy)?;
        emit_rows(opening);
        Ok(export)
    };
    // It starts at the first feature, so that the next ones are parsed while the backend finds the extent.
    let mut started = None;
    let take: TakeFeature = &mut |feature| {
        let export = match &mut started {
            Some(export) => export,
            None => started.insert(start(&mut emit_rows)?),
        };
        export.push(feature, &geodesy)?.into_iter().for_each(&mut emit_rows);
        Ok(())
    };
    let of_source = match &contents {
        Some(contents) => contents.read(format, lod, take),
        None if stored.is_ifc() => read_ifc(&[&stored], format, lod, stored.placement().srid, take),
        None => read_city(&stored, take),
    }?;
    let export = started.map_or_else(|| start(&mut emit_rows), Ok)?;
    let (closing, mut losses) = export.finish();
    losses.append(of_source);
    losses.messages().for_each(|message| engine.store.notice(&message));
    closing.into_iter().for_each(emit_rows);
    Ok(())
}

/// Cuts a long text at the ends of lines.
fn rows(text: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let end = rest
            .bytes()
            .skip(ROW_BYTES)
            .position(|byte| byte == b'\n')
            .map_or(rest.len(), |place| ROW_BYTES + place);
        start += end + 1;
        Some(&rest[..end])
    })
}
