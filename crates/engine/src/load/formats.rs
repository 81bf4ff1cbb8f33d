//! Reads a file of each format, and stores its source and what is derived from that.

use std::io::BufRead;

use bigi_citygml::Member;
use bigi_exchange::{Losses, gml, json};
use bigi_input::{Format, Source};
use bigi_report::{Error, Findings, Result};
use serde_json::Value as Json;

use super::request::LoadRequest;
use crate::{
    derive::{self, Attempt},
    engine::Engine,
    model::StoredModel,
    store::ModelFormat,
    threads,
    write::{self, FeatureWriter, KnownIds},
};

/// For any format but a container.
pub fn load(engine: Engine, request: &LoadRequest, source: Source, format: Format) -> Result<i32> {
    request.fill(engine, |stored, known, findings| {
        let read = match format {
            Format::Step => load_ifc,
            Format::Xml => load_citygml,
            Format::CityJson => load_cityjson,
            _ => return load_context(source, format, stored, known),
        };
        let mut of_archive = Findings::default();
        bigi_input::read(source.open()?, &mut of_archive, |input| {
            read(input, stored, known, findings)
        })?;
        findings.append(of_archive);
        Ok(())
    })
}

fn load_context(
    source: Source,
    format: Format,
    stored: &mut StoredModel,
    known: KnownIds,
) -> Result<()> {
    stored.format = match format {
        Format::GeoJson => ModelFormat::GeoJson,
        Format::Dxf => ModelFormat::Dxf,
        Format::Obj => ModelFormat::Obj,
        Format::Xyz => ModelFormat::Xyz,
        Format::Las => ModelFormat::Las,
        _ => ModelFormat::Document,
    };
    write::file(stored, source.open()?)?;
    stored.save_placement(&bigi_georef::Placement::unplaced());
    derive::from_context(stored, known)
}

fn load_ifc(
    input: &mut (dyn BufRead + Send),
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    // A pose becomes the model's map conversion, once it is loaded.
    if stored.pose.take().is_some() {
        stored.given_srid = None;
    }
    let engine = stored.engine;
    let progress = |count| engine.report("reading", format_args!("{count} instances"));
    let text = read_all(engine, input)?;
    // Parsing takes one core, and leaves another for these.
    engine.store.expect_geometry();
    engine.mesher()?.expect_order();
    let model = bigi_ifc::step::read(&text, findings, &progress)?;
    drop(text);
    stored.format = ModelFormat::Ifc;
    stored.schema_version.clone_from(&model.schema_label);
    stored.header.clone_from(&model.header);
    stored.last_key = model.instances().map(|instance| instance.id()).max().unwrap_or(0);
    derive::from_ifc(stored, &model, known, Attempt::First, || {
        write::instances(stored, model.instances().map(|each| (each.id(), each.stored())));
    })
}

fn read_all(engine: Engine, input: &mut dyn BufRead) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    loop {
        let chunk = input.fill_buf()?;
        let length = chunk.len();
        if length == 0 {
            return Ok(content);
        }
        bigi_allocator::try_reserve(&mut content, length)
            .map_err(|_| Error::limit("the file does not fit in the server's memory"))?;
        content.extend_from_slice(chunk);
        input.consume(length);
        engine.report("opening", format_args!("{} MB", content.len() >> 20));
    }
}

pub fn load_citygml(
    input: &mut (dyn BufRead + Send),
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    let (last_key, header) = derive::from_city(stored, known, |convert| {
        threads::read_ahead(input, |input| {
            let mut reader = bigi_citygml::Reader::open(input)?;
            let mut writer = FeatureWriter::new(stored);
            while let Some(member) = reader.next_member()? {
                writer.write(&member);
                convert(&member)?;
            }
            writer.finish();
            Ok((reader.last_key, reader.finish(findings)?))
        })
    })?;
    stored.last_key = last_key;
    stored.schema_version = header.version;
    stored.header = header.opening;
    Ok(())
}

fn load_cityjson(
    input: &mut (dyn BufRead + Send),
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    let mut bytes = read_all(stored.engine, input)?;
    // RFC 7464 puts this character before each line of a sequence.
    bytes.iter_mut().filter(|byte| **byte == 0x1e).for_each(|byte| *byte = b' ');
    let text = String::from_utf8(bytes).unwrap_or_else(|error| {
        findings.warn("encoding_guessed", "the text is not UTF-8, and was read as Windows-1252");
        encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned()
    });
    let document = json::Document::open(&text)?;
    stored.format = ModelFormat::CityJson;
    stored.schema_version.clone_from(&document.version);
    stored.srs_name = document.srs_name();
    stored.header = Json::from(document.header.clone()).to_string();
    let mut last_key = 0;
    let mut losses = Losses::default();
    derive::from_city(stored, known, |convert| {
        let mut writer = FeatureWriter::new(stored);
        let mut gml = gml::Writer::for_storage();
        let as_gml = |send: &mut dyn FnMut(String) -> Result<()>| {
            document.read(findings, &mut |feature| {
                gml.members(vec![feature], &mut losses).into_iter().try_for_each(&mut *send)
            })
        };
        threads::run_ahead(as_gml, |text| {
            let member = Member::parse(&text, &mut last_key)?;
            writer.write(&member);
            convert(&member)
        })?;
        writer.finish();
        Ok(())
    })?;
    losses.messages().for_each(|message| _ = findings.warn("cityjson_content", message));
    stored.last_key = last_key;
    Ok(())
}
