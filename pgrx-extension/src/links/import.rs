//! Loads a container: its models, then its links.

use bigi_georef::{Geodesy, Placement, resolve_name};
use bigi_input::{Archive, Source};
use bigi_links::{
    Kind, Link, Meta, Relatum,
    geospatial::Position,
    mmc::{self, Header, Member},
};
use bigi_report::{Error, Findings, Result, excerpt};
use pgrx::{JsonB, pg_extern};
use serde_json::json;

use super::placement;
use crate::{
    errors::{heartbeat, raising, required},
    geodesy::PostGis,
    load::Request,
    store::{Format, StoredModel, spi},
};

#[pg_extern(sql = false)]
fn create_container(
    name: Option<&str>,
    model_ids: Option<Vec<Option<i32>>>,
    srid: Option<i32>,
) -> i32 {
    raising(|| {
        let request = Request::named(required("name", name)?);
        let id = request.fill(|stored, _, findings| {
            let crs = srid.map(|srid| PostGis::ALONE.crs_argument("srid", srid)).transpose()?;
            let wkt_crs = crs.and_then(|crs| PostGis::ALONE.definition(crs.srid));
            describe(
                stored,
                &Header { uuid: uuid::Uuid::new_v4().to_string(), wkt_crs, ..Header::default() },
                findings,
            );
            Ok(())
        })?;
        spi::run(
            "INSERT INTO bigi_s.container_model SELECT $1, unnest($2)",
            &[id.into(), model_ids.into()],
        );
        Ok(id)
    })
}

fn describe(stored: &mut StoredModel, header: &Header, findings: &mut Findings) {
    (stored.format, stored.schema_version, stored.header) =
        (Format::Container, "2.0.0".to_owned(), json!(header).to_string());
    let crs = header.wkt_crs.as_deref().and_then(|wkt| resolve_name(wkt, &PostGis::ALONE));
    if header.wkt_crs.is_some() && crs.is_none() {
        findings.warn("unknown_crs", "the container's CRS is not in spatial_ref_sys");
    }
    let (source_srid, srid) =
        crs.map_or((0, 0), |crs| (crs.srid, if crs.is_metric() { crs.srid } else { 0 }));
    stored.save();
    stored.save_placement(&Placement { source_srid, srid, ..Placement::unplaced() });
}

pub fn load(
    request: &Request,
    source: Source,
    stored: &mut StoredModel,
    findings: &mut Findings,
) -> Result<()> {
    let mut archive = Archive::open(source.open()?)?;
    let mmc::Container { header, mut members, links } = mmc::read(&mut archive, findings)?;
    describe(stored, &header, findings);
    let container = StoredModel::read(stored.id)?;
    let mut loaded = Vec::<Loaded>::new();
    for place in 0..members.len() {
        let [name, file_name, srid] = ["name", "fileName", "srid"]
            .map(|key| Meta::take_ours(&mut members[place].metadata[0], key));
        let member = &members[place];
        let in_archive = last_part(&member.path);
        let is_unique =
            members.iter().filter(|other| last_part(&other.path) == in_archive).count() == 1;
        let file_name = file_name.as_deref().or(name.is_none().then_some(in_archive));
        let name = name.as_deref().unwrap_or(if is_unique { in_archive } else { &member.path });
        if name == request.name || loaded.iter().any(|other| other.name == name) {
            return Err(Error::malformed(format!(
                "two models would be named \"{}\"",
                excerpt(name)
            ))
            .hint("Give the container another name, or repair MultiModel.xml."));
        }
        let link = links
            .iter()
            .rev()
            .find_map(|link| link.placement.as_ref().filter(|_| link.relata[0].model == member.id));
        let in_file = |error: Error| error.in_file(&member.path);
        let position = link
            .map_or(Ok(Position::Own), |link| placement::early_position(link, &container))
            .map_err(in_file)?;
        let (source_srid, pose) = match position {
            Position::Own => (request.source_srid, None),
            Position::InCrs(crs) => (Some(crs.srid), None),
            Position::Posed(crs, matrix) => (Some(crs.srid), Some(matrix)),
        };
        let srid = request.srid.or(srid.and_then(|srid| srid.parse().ok())).or(container.srid);
        let own = Request { name, file_name, srid, source_srid, pose, replace: request.replace };
        let bytes = archive.entry(&member.path)?;
        let source = Source::Bytes(&bytes);
        let id = source
            .format_in_container()
            .and_then(|format| own.load_as(source, format))
            .map_err(in_file)?;
        let insert = "INSERT INTO bigi_s._container_model (container_id, model_id, description) VALUES ($1, $2, $3)";
        spi::run(insert, &[stored.id.into(), id.into(), JsonB(json!(member)).into()]);
        loaded.push(Loaded { id, name: name.to_owned(), srid });
    }
    let models = Models { container: &container, members: members.iter().zip(loaded).collect() };
    // Footprints are kept in the CRS of their models, so those are placed first.
    let (geospatial, others): (Vec<_>, Vec<_>) =
        links.into_iter().partition(|link| link.kind == Kind::Geospatial);
    geospatial.into_iter().try_for_each(|link| models.place(link, findings))?;
    others.into_iter().try_for_each(|link| models.add(link).map(drop))?;
    let query = "SELECT count(*) FROM bigi_s.relatum r JOIN bigi_s._link l ON l.id = r.link_id JOIN bigi_s._model m ON m.id = r.model_id
        WHERE l.container_id = $1 AND r.source_id IS NOT NULL AND r.object_id IS NULL AND m.format <> 'document'";
    if let Some(count @ 1..) = spi::first::<i64>(query, &[stored.id.into()]) {
        findings.warn(
            "dangling_link",
            format!(
                "{count} linked elements are not in their models; bigi_s.check_links lists them"
            ),
        );
    }
    Ok(())
}

fn last_part(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

struct Loaded {
    id: i32,
    name: String,
    srid: Option<i32>,
}

struct Models<'a> {
    container: &'a StoredModel,
    members: Vec<(&'a Member, Loaded)>,
}

impl Models<'_> {
    /// The files that a relatum may be in.
    fn of(&self, relatum: &Relatum) -> Result<Vec<&Loaded>> {
        let fits = |wanted: &Option<String>, own: &String| {
            wanted.as_ref().is_none_or(|wanted| wanted == own)
        };
        let found = self.members.iter().filter(|(member, _)| {
            member.id == relatum.model
                && fits(&relatum.format, &member.format_id)
                && fits(&relatum.resource, &member.resource_id)
        });
        let missing = || {
            Error::malformed(format!(
                "a link names the model \"{}\", which is not in the container",
                excerpt(&relatum.model)
            ))
            .hint("Export the container again.")
        };
        Some(Vec::from_iter(found.map(|(_, loaded)| loaded)))
            .filter(|found| !found.is_empty())
            .ok_or_else(missing)
    }

    fn place(&self, mut link: Link, findings: &mut Findings) -> Result<()> {
        if link.relata[1].model != mmc::ITSELF {
            return Err(Error::malformed(
                "a geospatial link must have the container, \"mmc\", as one relatum",
            )
            .hint("Export the container again."));
        }
        link.relata[1].model = self.container.id.to_string();
        for model in self.of(&link.relata[0])? {
            link.relata[0].model = model.id.to_string();
            placement::apply(self.store(&link), model.srid, findings)
                .map_err(|error| error.in_file(&model.name))?;
        }
        Ok(())
    }

    fn add(&self, mut link: Link) -> Result<i64> {
        heartbeat();
        for relatum in &mut link.relata {
            let files = self.of(relatum)?;
            let has_it = |file: &&&Loaded| {
                files.len() == 1
                    || spi::first::<i64>(
                        "SELECT bigi_s._element($1, $2)",
                        &[file.id.into(), relatum.element.clone().into()],
                    )
                    .is_some()
            };
            relatum.model = files.iter().find(has_it).unwrap_or(&files[0]).id.to_string();
        }
        let is_sound = |wkt: &String| {
            spi::first("SELECT bigi_s._is_wkt($1)", &[wkt.as_str().into()]) == Some(true)
        };
        match link.wkt.as_ref().filter(|wkt| !is_sound(wkt)) {
            Some(wkt) => {
                Err(Error::malformed(format!("a link's footprint is not WKT: {}", excerpt(wkt)))
                    .hint("Export the container again."))
            }
            None => Ok(self.store(&link)),
        }
    }

    fn store(&self, link: &Link) -> i64 {
        let call = "SELECT bigi_s._add_link($1, ST_SetSRID(ST_GeomFromText($1 ->> 'wkt'), $2), $3)";
        let srid = self.container.placement().source_srid;
        spi::with_scratch_memory(|| {
            spi::first(call, &[JsonB(json!(link)).into(), srid.into(), self.container.id.into()])
        })
        .unwrap_or_default()
    }
}
