//! Any model as CityGML or CityJSON, at one LoD or in another CRS.

use bigi_citygml::Version;
use bigi_exchange::{Export, Feature, Format, Losses, sources};
use bigi_report::Result;

use super::{objects, target};
use crate::{derive, engine::Engine, model::StoredModel, read, threads};

/// A row's text must stay well under PostgreSQL's limit, and a client's.
const ROW_BYTES: usize = 1 << 20;

type TakeFeature<'a> = &'a mut dyn FnMut(Feature) -> Result<()>;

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
    let geodesy = stored.geodesy();
    let mut emit_rows = |text: String| rows(&text).map(str::to_owned).for_each(&mut *emit);

    let start = |emit_rows: &mut dyn FnMut(String)| -> Result<Export> {
        let (export, opening) = Export::start(target::of(&stored, format, lod, srid)?, &geodesy)?;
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
    let of_source = if stored.is_ifc() {
        read_ifc(&stored, format, lod, take)
    } else {
        read_city(&stored, take)
    }?;
    let export = started.map_or_else(|| start(&mut emit_rows), Ok)?;
    let (closing, mut losses) = export.finish();
    losses.append(of_source);
    losses.messages().for_each(|message| engine.store.notice(&message));
    closing.into_iter().for_each(emit_rows);
    Ok(())
}

fn read_ifc(
    stored: &StoredModel,
    format: Format,
    lod: Option<u8>,
    take: TakeFeature,
) -> Result<Losses> {
    let colours = bigi_ifc::colours::of(&read::instances(stored));
    let features = sources::ifc::features(objects::read(stored, lod)?, &colours, format, lod);
    features.into_iter().try_for_each(take)?;
    let mut losses = Losses::default();
    losses.add(
        "IFC relationships, parametric shapes, and objects that are no city features are left out",
    );
    Ok(losses)
}

pub(super) fn read_city(stored: &StoredModel, take: TakeFeature) -> Result<Losses> {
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
