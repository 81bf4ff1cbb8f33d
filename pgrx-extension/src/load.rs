//! `bigi_s.load` and `bigi_s.load_file`.

use std::{io::BufRead, path::Path};

use bigi_georef::Geodesy;
use bigi_input::{Format, Source};
use bigi_report::{Error, ErrorKind, Findings, Result};
use pgrx::{pg_extern, pg_sys};

use crate::{
    derive,
    errors::{heartbeat, raising, required},
    geodesy::PostGis,
    store::{self, FeatureWriter, KnownIds, StoredModel, spi},
};

const MAX_NAME_BYTES: usize = 1000;

struct Request<'a> {
    name: &'a str,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: bool,
}

#[pg_extern(sql = false)]
fn load(
    data: Option<&[u8]>,
    name: Option<&str>,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: Option<bool>,
) -> i32 {
    raising(|| {
        let request = Request {
            name: required("name", name)?,
            srid,
            source_srid,
            replace: replace == Some(true),
        };
        request.load(Source::Bytes(required("data", data)?))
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
        let name = name.or_else(|| path.file_name()?.to_str()).unwrap_or_default();
        Request { name, srid, source_srid, replace: replace == Some(true) }.load(Source::File(path))
    })
}

impl Request<'_> {
    fn load(&self, source: Source) -> Result<i32> {
        let (id, known) = self.claim_name()?;
        let srid = self.srid.map(|srid| map_srid(id, srid)).transpose()?;
        let mut stored = StoredModel {
            id,
            is_ifc: false,
            schema_version: String::new(),
            header: String::new(),
            srid,
            given_srid: self.source_srid,
            pose: None,
        };
        let (mut of_archive, mut findings) = (Findings::default(), Findings::default());
        source.read(&mut of_archive, |format, input| match format {
            Format::Step => load_ifc(input, &mut stored, known, &mut findings),
            Format::Xml => load_citygml(input, &mut stored, known, &mut findings),
        })?;
        stored.save();
        findings.append(of_archive);
        store::write_findings(id, &findings, false);
        Ok(id)
    }

    /// The model's id, with no rows under it.
    fn claim_name(&self) -> Result<(i32, KnownIds)> {
        if self.name.trim().is_empty() || self.name.len() > MAX_NAME_BYTES {
            return Err(Error::argument(format!(
                "a model needs a name of 1 to {MAX_NAME_BYTES} bytes"
            )));
        }
        let name = [self.name.into()];
        loop {
            let insert = "INSERT INTO bigi_s._model (name) SELECT $1 WHERE NOT EXISTS (SELECT FROM bigi_s._model WHERE name = $1)
                ON CONFLICT (name) DO NOTHING RETURNING id";
            if let Some(id) = spi::first(insert, &name) {
                return Ok((id, KnownIds::None));
            }
            if !self.replace {
                return Err(Error::new(
                    ErrorKind::Duplicate,
                    format!("a model named \"{}\" is already loaded", self.name),
                )
                .hint(
                    "Give another name, or replace it: replace => true, or `bigi load --replace`.",
                ));
            }
            // No row only if the model was dropped in between.
            if let Some(id) = spi::first(
                "UPDATE bigi_s._model SET loaded_at = now() WHERE name = $1 RETURNING id",
                &name,
            ) {
                let known = KnownIds::by_gml_id(id);
                spi::run("SELECT bigi_s._clear($1)", &[id.into()]);
                return Ok((id, known));
            }
        }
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

fn load_ifc(
    input: &mut dyn BufRead,
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    let model = bigi_ifc::step::read(&read_all(input)?, findings, &heartbeat)?;
    (stored.is_ifc, stored.schema_version, stored.header) =
        (true, model.schema_label.clone(), model.header.clone());
    let instances = model.instances().map(|instance| (instance.id(), instance.stored()));
    derive::from_ifc(stored, &model, known, || store::write_instances(stored.id, instances))
}

fn read_all(input: &mut dyn BufRead) -> Result<Vec<u8>> {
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
    input: &mut dyn BufRead,
    stored: &mut StoredModel,
    known: KnownIds,
    findings: &mut Findings,
) -> Result<()> {
    let mut reader = bigi_citygml::Reader::open(input, &heartbeat)?;
    derive::from_city(stored, known, |convert| {
        let mut writer = FeatureWriter::new(stored.id);
        while let Some(member) = reader.next_member()? {
            writer.write(&member);
            convert(&member)?;
        }
        writer.finish();
        Ok(())
    })?;
    let header = reader.finish(findings)?;
    (stored.schema_version, stored.header) = (header.version, header.opening);
    Ok(())
}
