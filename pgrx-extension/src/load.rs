//! `bigi_s.load`, `bigi_s.load_file` and `bigi_s.create_model`.

use std::{io::BufRead, path::Path};

use bigi_citygml::Member;
use bigi_exchange::{Losses, gml, json};
use bigi_georef::Geodesy;
use bigi_input::{Format, Source};
use bigi_report::{Error, ErrorKind, Findings, Result};
use nalgebra::Matrix4;
use pgrx::{pg_extern, pg_sys};
use serde_json::Value as Json;

use crate::{
    as_ifc, backend, context, derive,
    edit::log,
    errors::{heartbeat, raising, required},
    geodesy::PostGis,
    links,
    revision::{self, States},
    store::{self, FeatureWriter, KnownIds, Lock, StoredModel, spi},
};

const MAX_NAME_BYTES: usize = 1000;

#[derive(Default)]
pub struct Request<'a> {
    pub name: &'a str,
    pub file_name: Option<&'a str>,
    pub srid: Option<i32>,
    pub source_srid: Option<i32>,
    /// From the file's coordinates into `source_srid`.
    pub pose: Option<Matrix4<f64>>,
    pub replace: bool,
}

#[pg_extern(sql = false)]
fn load(
    data: Option<&[u8]>,
    name: Option<&str>,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: Option<bool>,
    file_name: Option<&str>,
) -> i32 {
    raising(|| {
        let request = Request {
            name: required("name", name)?,
            file_name,
            srid,
            source_srid,
            pose: None,
            replace: replace == Some(true),
        };
        request.load(Source::Bytes(required("data", data)?))
    })
}

#[pg_extern(sql = false)]
fn load_upload(
    name: Option<&str>,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: Option<bool>,
    file_name: Option<&str>,
) -> i32 {
    raising(|| {
        if spi::first("SELECT to_regclass('pg_temp.bigi_s_upload') IS NULL", &[]) == Some(true) {
            return Err(Error::argument("nothing has been uploaded")
                .hint("Call bigi_s.upload first, in the same transaction."));
        }
        let request = Request {
            name: required("name", name)?,
            file_name,
            srid,
            source_srid,
            pose: None,
            replace: replace == Some(true),
        };
        let id = request.load(Source::Other(|| Box::new(store::StoredFile::upload())))?;
        spi::run("DROP TABLE pg_temp.bigi_s_upload", &[]);
        Ok(id)
    })
}

#[pg_extern(sql = false)]
fn load_file(
    path: Option<&str>,
    name: Option<&str>,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: Option<bool>,
) -> i32 {
    raising(|| {
        // SAFETY: both calls only read the catalogs.
        if !unsafe {
            pg_sys::has_privs_of_role(pg_sys::GetUserId(), pg_sys::ROLE_PG_READ_SERVER_FILES.into())
        } {
            return Err(Error::new(
                ErrorKind::NotPermitted,
                "only members of pg_read_server_files may load a server file",
            )
            .hint("Send the file's content to bigi_s.load, as `bigi load` and sql/load.sql do."));
        }
        let path = Path::new(required("path", path)?);
        let file_name = path.file_name().and_then(|name| name.to_str());
        let name = name.or(file_name).unwrap_or_default();
        Request { name, file_name, srid, source_srid, pose: None, replace: replace == Some(true) }
            .load(Source::File(path))
    })
}

#[pg_extern(sql = false)]
fn create_model(name: Option<&str>, schema_version: Option<&str>, srid: Option<i32>) -> i32 {
    raising(|| {
        let request = Request { source_srid: srid, ..Request::named(required("name", name)?) };
        let mut version = required("schema_version", schema_version)?.to_ascii_uppercase();
        if version == "IFC4X3" {
            version.push_str("_ADD2");
        }
        match version.as_str() {
            "IFC2X3" | "IFC4" | "IFC4X3_ADD2" => request.fill(|stored, known, _| {
                (stored.format, stored.header) =
                    (store::Format::Ifc, as_ifc::header(stored.id, &version));
                stored.schema_version.clone_from(&version);
                derive::from_ifc(stored, &store::read_instances(stored), known, || ())
            }),
            "2.0" | "3.0" => request.fill(|stored, known, findings| {
                let srid = srid.ok_or_else(|| Error::argument("a new city model needs an srid"))?;
                stored.srs_name = Some(format!("EPSG:{}", map_srid(stored.id, srid)?));
                let empty =
                    format!(r#"<CityModel xmlns="http://www.opengis.net/citygml/{version}"/>"#);
                load_citygml(&mut empty.as_bytes(), stored, known, findings)
            }),
            _ => Err(Error::argument(format!("\"{version}\" is not a schema_version"))
                .hint("Use IFC2X3, IFC4 or IFC4X3, or 2.0 or 3.0 for CityGML.")),
        }
    })
}

impl<'a> Request<'a> {
    pub fn named(name: &'a str) -> Self {
        Self { name, ..Self::default() }
    }

    fn load(&self, source: Source) -> Result<i32> {
        self.check_name()?;
        let query =
            "SELECT max(l.id) FROM bigi_s.link l JOIN bigi_s._model m ON m.id = l.from_model_id
            WHERE $2 AND m.name = $1 AND l.kind = 'geospatial' AND bigi_s._is_applied(l.id)";
        let link = spi::first(
            query,
            &[self.name.into(), (self.replace && self.source_srid.is_none()).into()],
        );
        let id = self.load_as(source, source.format()?)?;
        // A new revision goes where a link put the old one.
        let mut findings = Findings::default();
        link.map_or(Ok(()), |link| links::apply(link, self.srid, &mut findings))?;
        store::write_findings(id, findings.iter(), false);
        Ok(id)
    }

    pub fn load_as(&self, source: Source, format: Format) -> Result<i32> {
        self.fill(|stored, known, findings| {
            let read = match format {
                Format::Step => load_ifc,
                Format::Xml => load_citygml,
                Format::CityJson => load_cityjson,
                Format::Container => return links::load(self, source, stored, findings),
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

    /// Makes the model, or empties the one it replaces, and has `write` store its content.
    pub fn fill(
        &self,
        write: impl FnOnce(&mut StoredModel, KnownIds, &mut Findings) -> Result<()>,
    ) -> Result<i32> {
        let (id, known, replaced) = self.claim_name()?;
        let srid = self.srid.map(|srid| map_srid(id, srid)).transpose()?;
        let (mut stored, mut findings) =
            (StoredModel::new(id, srid, self.source_srid), Findings::default());
        stored.pose = self.pose;
        write(&mut stored, known, &mut findings)?;
        stored.save();
        spi::run(
            "UPDATE bigi_s._model SET file_name = $2 WHERE id = $1",
            &[id.into(), self.file_name.into()],
        );
        spi::run("SELECT bigi_s._analyze_after_load($1)", &[id.into()]);
        spi::run(
            "SELECT bigi_s._note_edit($1, NULL, '{}', false), bigi_s._pair_twins()",
            &[id.into()],
        );
        log::write_for_model(id, "load", None);
        if let Some(old) = replaced {
            revision::restore_annotations(id, &mut findings)?;
            old.report_differences(id, &mut findings);
        }
        store::write_findings(id, findings.iter(), false);
        Ok(id)
    }

    fn check_name(&self) -> Result<()> {
        if self.name.trim().is_empty() || self.name.len() > MAX_NAME_BYTES {
            return Err(Error::argument(format!(
                "a model needs a name of 1 to {MAX_NAME_BYTES} bytes"
            )));
        }
        Ok(())
    }

    /// The model's id, with no rows under it.
    fn claim_name(&self) -> Result<(i32, KnownIds, Option<States>)> {
        self.check_name()?;
        let name = [self.name.into()];
        for _ in 0..if self.replace { 3 } else { 1 } {
            let insert = "INSERT INTO bigi_s._model (name) SELECT $1 WHERE NOT EXISTS (SELECT FROM bigi_s._model WHERE name = $1)
                ON CONFLICT (name) DO NOTHING RETURNING id";
            if let Some(id) = spi::first::<i32>(insert, &name) {
                spi::run("INSERT INTO bigi_s._revision (model_id) VALUES ($1)", &[id.into()]);
                return Ok((id, KnownIds::None, None));
            }
            if !self.replace {
                break;
            }
            // No row if the model was dropped in between, or is hidden.
            if let Some(id) =
                spi::first("SELECT id FROM bigi_s._model WHERE name = $1 FOR UPDATE", &name)
            {
                StoredModel::lock(id, Lock::Exclusive)?;
                spi::run(
                    "UPDATE bigi_s._model SET loaded_at = now(), origin = NULL WHERE id = $1",
                    &[id.into()],
                );
                let states = States::of(id);
                let known = KnownIds::by_gml_id(id);
                spi::run("SELECT bigi_s._clear($1)", &[id.into()]);
                return Ok((id, known, Some(states)));
            }
        }
        let hint = if self.replace {
            "Give another name."
        } else {
            "Give another name, or replace it: replace => true, or `bigi load --replace`."
        };
        Err(Error::new(
            ErrorKind::Duplicate,
            format!("a model named \"{}\" is already loaded", self.name),
        )
        .hint(hint))
    }
}

fn map_srid(model_id: i32, srid: i32) -> Result<i32> {
    let crs = PostGis::for_model(model_id).crs_argument("srid", srid)?;
    if !crs.is_metric() {
        return Err(Error::argument(format!("srid {srid} is not a projected CRS in metres"))
            .hint("srid is the CRS to keep map geometry in. To say what the file's coordinates are, use source_srid."));
    }
    Ok(crs.srid)
}

fn load_context(
    source: Source,
    format: Format,
    stored: &mut StoredModel,
    known: KnownIds,
) -> Result<()> {
    stored.format = match format {
        Format::GeoJson => store::Format::GeoJson,
        Format::Dxf => store::Format::Dxf,
        Format::Obj => store::Format::Obj,
        Format::Xyz => store::Format::Xyz,
        Format::Las => store::Format::Las,
        _ => store::Format::Document,
    };
    store::write_file(stored.id, source.open()?)?;
    stored.save_placement(&bigi_georef::Placement::unplaced());
    context::derive(stored, known)
}

fn load_ifc(
    input: &mut (dyn BufRead + Send),
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    // A pose becomes the model's map conversion, once it is loaded.
    stored.given_srid = stored.given_srid.filter(|_| stored.pose.take().is_none());
    let model = bigi_ifc::step::read(&read_all(input)?, findings, &heartbeat)?;
    (stored.format, stored.schema_version, stored.header) =
        (store::Format::Ifc, model.schema_label.clone(), model.header.clone());
    stored.last_key = model.instances().map(|instance| instance.id()).max().unwrap_or(0);
    let instances = model.instances().map(|instance| (instance.id(), instance.stored()));
    derive::from_ifc(stored, &model, known, || store::write_instances(stored.id, instances))
}

pub fn read_all(input: &mut dyn BufRead) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    loop {
        heartbeat();
        let chunk = input.fill_buf()?;
        if chunk.is_empty() {
            return Ok(content);
        }
        // A failed allocation would abort the backend.
        content
            .try_reserve(chunk.len())
            .map_err(|_| Error::limit("the file does not fit in the server's memory"))?;
        content.extend_from_slice(chunk);
        let length = chunk.len();
        input.consume(length);
    }
}

fn load_citygml(
    input: &mut (dyn BufRead + Send),
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    let mut end = None;
    derive::from_city(stored, known, |convert| {
        backend::serve(|| {
            let (mut reader, mut writer) =
                (bigi_citygml::Reader::open(input, &heartbeat)?, FeatureWriter::new(stored.id));
            while let Some(member) = reader.next_member()? {
                writer.write(&member);
                convert(&member)?;
            }
            writer.finish();
            end = Some((reader.last_key, reader.finish(findings)?));
            Ok(())
        })
    })?;
    if let Some((last_key, header)) = end {
        (stored.last_key, stored.schema_version, stored.header) =
            (last_key, header.version, header.opening);
    }
    Ok(())
}

fn load_cityjson(
    input: &mut (dyn BufRead + Send),
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    let mut bytes = read_all(input)?;
    // RFC 7464 puts this character before each line of a sequence.
    bytes.iter_mut().filter(|byte| **byte == 0x1e).for_each(|byte| *byte = b' ');
    let text = String::from_utf8(bytes).unwrap_or_else(|error| {
        findings.warn("encoding_guessed", "the text is not UTF-8, and was read as Windows-1252");
        encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned()
    });
    let document = json::Document::open(&text)?;
    (stored.format, stored.schema_version) = (store::Format::CityJson, document.version.clone());
    (stored.srs_name, stored.header) =
        (document.srs_name(), Json::from(document.header.clone()).to_string());
    let (mut last_key, mut losses) = (0, Losses::default());
    derive::from_city(stored, known, |convert| {
        backend::serve(|| {
            let (mut writer, mut gml) = (FeatureWriter::new(stored.id), gml::Writer::for_storage());
            let as_gml = |send: &mut dyn FnMut(String) -> Result<()>| {
                document.read(findings, &mut |feature| {
                    gml.members(vec![feature], &mut losses).into_iter().try_for_each(&mut *send)
                })
            };
            backend::run_ahead(as_gml, |text| {
                let member = Member::parse(&text, &mut last_key)?;
                writer.write(&member);
                convert(&member)
            })?;
            writer.finish();
            Ok(())
        })
    })?;
    losses.messages().for_each(|message| _ = findings.warn("cityjson_content", message));
    stored.last_key = last_key;
    Ok(())
}
