//! Reads a file of each format, and stores its source and what is derived from that.

use std::io::BufRead;

use bigi_citygml::{Header, Member};
use bigi_exchange::{Losses, gml, json};
use bigi_history::{Record, State};
use bigi_ifc::Model;
use bigi_input::{Format, Source};
use bigi_report::{Error, Findings, Result};
use serde_json::Value as Json;

use super::request::LoadRequest;
use crate::{
    derive::{self, Attempt},
    engine::Engine,
    model::StoredModel,
    store::{ModelFormat, ModelRow},
    threads,
    write::{self, FeatureWriter, KnownIds},
};

/// Makes the model, or fills it anew. For any format but a container.
pub fn fill(engine: Engine, request: &LoadRequest, source: Source, format: Format) -> Result<i32> {
    let keeps_pose = |old: &ModelRow| match format {
        Format::Xml | Format::CityJson => old.format.is_editable(),
        _ => {
            context_format(format) == old.format
                || format == Format::Las && old.format == ModelFormat::Laz
        }
    };
    request.fill_in_place(engine, keeps_pose, |stored, known, findings| {
        let read = match format {
            Format::Step => load_ifc,
            Format::Xml => load_citygml,
            Format::CityJson => load_cityjson,
            _ => return load_context(source, format, stored, known),
        };
        read_text(source, findings, |input, findings| read(input, stored, known, findings))
    })
}

fn read_text<T>(
    source: Source,
    findings: &mut Findings,
    read: impl FnOnce(&mut (dyn BufRead + Send), &mut Findings) -> Result<T>,
) -> Result<T> {
    let mut of_archive = Findings::default();
    let result = bigi_input::read(source.open()?, &mut of_archive, |input| read(input, findings))?;
    findings.append(of_archive);
    Ok(result)
}

/// An IFC or city file in memory. It shares the texts that `similar` has too.
pub fn read_state(
    engine: Engine,
    source: Source,
    format: Format,
    similar: &State,
    findings: &mut Findings,
) -> Result<State> {
    let mut row = StoredModel::empty(engine, 0);
    let mut state = State::default();
    let mut add = |member: &Member| {
        member.for_each_fragment(|key, text| {
            let is_same = |record: &&Record| record.tag == member.key && *record.text == *text;
            let known = similar.features.get(&key).filter(is_same).cloned();
            state.features.insert(key, known.unwrap_or_else(|| Record::new(member.key, text)));
        });
        Ok(())
    };
    read_text(source, findings, |input, findings| {
        match format {
            Format::Step => {
                let model = read_ifc(input, &mut row, findings)?;
                state.instances = bigi_history::ifc::records_of(&model, &similar.instances);
            }
            Format::Xml => describe_city(&mut row, read_members(input, findings, &mut add)?),
            _ => {
                let text = read_json_text(engine, input, findings)?;
                read_json_members(open_json(&text, &mut row)?, findings, &mut add)?;
            }
        }
        Ok(())
    })?;
    Ok(State { head: row.head(), ..state })
}

fn context_format(format: Format) -> ModelFormat {
    match format {
        Format::GeoJson => ModelFormat::GeoJson,
        Format::Dxf => ModelFormat::Dxf,
        Format::Obj => ModelFormat::Obj,
        Format::Xyz => ModelFormat::Xyz,
        Format::Las => ModelFormat::Las,
        _ => ModelFormat::Document,
    }
}

fn load_context(
    source: Source,
    format: Format,
    stored: &mut StoredModel,
    known: KnownIds,
) -> Result<()> {
    stored.format = context_format(format);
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
    let model = read_ifc(input, stored, findings)?;
    derive::from_ifc(stored, &model, known, Attempt::First, || {
        write::instances(stored, model.instances().map(|each| (each.id(), each.stored())));
    })
}

fn read_ifc(
    input: &mut dyn BufRead,
    stored: &mut StoredModel,
    findings: &mut Findings,
) -> Result<Model> {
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
    Ok(model)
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
    let ending = derive::from_city(stored, known, |convert| {
        writing(stored, convert, |take| read_members(input, findings, take))
    })?;
    describe_city(stored, ending);
    Ok(())
}

type TakeMember<'a> = &'a mut dyn FnMut(&Member) -> Result<()>;

/// Stores each member that `read` gives, before it is converted.
fn writing<T>(
    stored: &StoredModel,
    convert: TakeMember,
    read: impl FnOnce(TakeMember) -> Result<T>,
) -> Result<T> {
    let mut writer = FeatureWriter::new(stored);
    let result = read(&mut |member| {
        writer.write(member);
        convert(member)
    })?;
    writer.finish();
    Ok(result)
}

/// Returns the last key, and what surrounds the members.
fn read_members(
    input: &mut (dyn BufRead + Send),
    findings: &mut Findings,
    take: TakeMember,
) -> Result<(i64, Header)> {
    threads::read_ahead(input, |input| {
        let mut reader = bigi_citygml::Reader::open(input)?;
        while let Some(member) = reader.next_member()? {
            take(&member)?;
        }
        Ok((reader.last_key, reader.finish(findings)?))
    })
}

fn describe_city(stored: &mut StoredModel, (last_key, header): (i64, Header)) {
    stored.last_key = last_key;
    stored.schema_version = header.version;
    stored.header = header.opening;
}

fn load_cityjson(
    input: &mut (dyn BufRead + Send),
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    let text = read_json_text(stored.engine, input, findings)?;
    let document = open_json(&text, stored)?;
    stored.last_key = derive::from_city(stored, known, |convert| {
        writing(stored, convert, |take| read_json_members(document, findings, take))
    })?;
    Ok(())
}

fn read_json_text(
    engine: Engine,
    input: &mut dyn BufRead,
    findings: &mut Findings,
) -> Result<String> {
    let mut bytes = read_all(engine, input)?;
    // RFC 7464 puts this character before each line of a sequence.
    bytes.iter_mut().filter(|byte| **byte == 0x1e).for_each(|byte| *byte = b' ');
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| {
        findings.warn("encoding_guessed", "the text is not UTF-8, and was read as Windows-1252");
        encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned()
    }))
}

fn open_json<'a>(text: &'a str, stored: &mut StoredModel) -> Result<json::Document<'a>> {
    let document = json::Document::open(text)?;
    stored.format = ModelFormat::CityJson;
    stored.schema_version.clone_from(&document.version);
    stored.srs_name = document.srs_name();
    stored.header = Json::from(document.header.clone()).to_string();
    Ok(document)
}

/// Returns the last key.
fn read_json_members(
    document: json::Document,
    findings: &mut Findings,
    take: TakeMember,
) -> Result<i64> {
    let mut last_key = 0;
    let mut losses = Losses::default();
    let mut gml = gml::Writer::for_storage();
    let as_gml = |send: &mut dyn FnMut(String) -> Result<()>| {
        document.read(findings, &mut |feature| {
            gml.members(vec![feature], &mut losses).into_iter().try_for_each(&mut *send)
        })
    };
    threads::run_ahead(as_gml, |text| take(&Member::parse(&text, &mut last_key)?))?;
    losses.messages().for_each(|message| _ = findings.warn("cityjson_content", message));
    Ok(last_key)
}
