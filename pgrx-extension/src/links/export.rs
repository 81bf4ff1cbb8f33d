//! `bigi_s.export_file`: a model in its own format, and a container with its models and links.

use std::collections::BTreeMap;

use bigi_georef::Geodesy;
use bigi_links::{
    Kind, Link, Meta, Relatum,
    geospatial::{Geospatial, Pose, Use},
    mmc::{self, Container, Header, Member, Writer},
};
use bigi_report::{Error, Result};
use pgrx::{JsonB, pg_extern};

use crate::{
    errors::{heartbeat, raising, required},
    geodesy::PostGis,
    store::{Format, StoredFile, StoredModel, spi},
};

/// A bytea ends just under 1 GB.
const MAX_BYTES: usize = 1000 << 20;

#[pg_extern(sql = false)]
fn export_file(model_id: Option<i32>, plain: Option<bool>) -> Vec<u8> {
    raising(|| {
        let stored = StoredModel::read(required("model_id", model_id)?)?;
        if stored.format == Format::Container {
            return container(&stored, plain == Some(true));
        }
        let mut bytes = Vec::new();
        for part in content(&stored) {
            bytes.extend(part);
            if bytes.len() > MAX_BYTES {
                return Err(Error::limit("the file is larger than the 1 GB that a bytea holds")
                    .hint("Use bigi_s.export, or `bigi export`."));
            }
        }
        Ok(bytes)
    })
}

fn content(stored: &StoredModel) -> Box<dyn Iterator<Item = Vec<u8>>> {
    if !stored.format.is_editable() {
        return Box::new(StoredFile::open(stored.id).chunks());
    }
    let lines = spi::stream(
        "SELECT bigi_s._export($1, $2, NULL, NULL, NULL)",
        &[stored.id.into(), stored.format.name().into()],
        |row| row.value::<String>(1),
    );
    Box::new(lines.map(|line| (line + "\n").into_bytes()).inspect(|_| heartbeat()))
}

fn container(stored: &StoredModel, is_plain: bool) -> Result<Vec<u8>> {
    let mut container = Container {
        header: serde_json::from_str::<Header>(&stored.header).unwrap_or_default(),
        ..Container::default()
    };
    let query = "SELECT m.id, m.name, m.file_name, c.description FROM bigi_s._container_model c JOIN bigi_s._model m ON m.id = c.model_id
        WHERE c.container_id = $1 ORDER BY m.id";
    let rows = spi::read(query, &[stored.id.into()], |row| {
        (row.value::<i32>(1), row.value::<String>(2), row.get::<String>(3), row.get::<JsonB>(4))
    });
    if rows.is_empty() {
        return Err(Error::argument("the container has no models")
            .hint("Insert some into bigi_s.container_model."));
    }
    let (mut writer, mut links) = (Writer::default(), stored_links(stored)?);
    let mut ids = BTreeMap::from([(stored.id.to_string(), mmc::ITSELF.to_owned())]);
    let (mut models, wkt_crs) = (Vec::new(), container.header.wkt_crs.take());
    for (id, name, file_name, description) in rows {
        let model = StoredModel::read(id)?;
        let mut member = description
            .and_then(|json| serde_json::from_value(json.0).ok())
            .unwrap_or_else(|| new_member(&model));
        while member.id.is_empty() || ids.values().any(|taken| *taken == member.id) {
            member.id += &format!("m{}", ids.len());
        }
        member.path = format!(
            "models/{}/{}",
            ids.len(),
            safe_name(file_name.as_deref().unwrap_or(&name), model.format)
        );
        let ours = [
            ("name", Some(name)),
            ("fileName", file_name),
            ("srid", model.srid.map(|srid| srid.to_string())),
        ];
        member.metadata[0]
            .extend(ours.into_iter().filter_map(|(key, value)| Some(Meta::ours(key, value?))));
        writer.add(&member.path, content(&model))?;
        ids.insert(id.to_string(), member.id.clone());
        container.members.push(member);
        models.push(model);
    }
    // A model that was placed by hand needs a link, since its file does not tell.
    let is_extended = wkt_crs.is_some()
        || links.iter().any(|link| link.kind != Kind::Plain)
        || models.iter().any(|model| model.given_srid.is_some());
    let srid = stored.placement().source_srid;
    if is_extended && is_plain {
        pgrx::notice!(
            "a plain container has no CRS, no geospatial links and no types of link; the others keep their type as metadata"
        );
        links.retain(|link| link.kind != Kind::Geospatial);
        links = links.into_iter().map(Link::into_plain).collect();
    } else if is_extended {
        container.header.wkt_crs = wkt_crs.or_else(|| PostGis::ALONE.definition(srid));
        let is_linked = |model: &&StoredModel| {
            links.iter().any(|link| {
                link.kind == Kind::Geospatial && link.relata[0].model == model.id.to_string()
            })
        };
        let missing: Vec<_> = models
            .iter()
            .filter(|model| model.srid.is_some() && !is_linked(model))
            .map(|model| present_position(model, stored.id, srid))
            .collect();
        links.splice(..0, missing);
    }
    links
        .iter_mut()
        .flat_map(|link| &mut link.relata)
        .for_each(|relatum| relatum.model = ids[&relatum.model].clone());
    container.links = links;
    writer.finish(&container)
}

/// Those within the container. A geospatial link that no longer holds, or whose CityJSON file has the position in it, is left out.
fn stored_links(container: &StoredModel) -> Result<Vec<Link>> {
    let query = "WITH inside AS (SELECT model_id FROM bigi_s._container_model WHERE container_id = $1)
        SELECT bigi_s._link_json(l, $2) FROM bigi_s._link l JOIN bigi_s._relatum first ON first.link_id = l.id AND first.position = 1
        JOIN bigi_s._model m ON m.id = first.model_id
        WHERE m.id IN (TABLE inside) AND (l.kind <> 'geospatial' OR bigi_s._is_applied(l.id) AND m.format <> 'cityjson') AND NOT EXISTS (
            SELECT FROM bigi_s._relatum r WHERE r.link_id = l.id AND r.model_id NOT IN (TABLE inside) AND (r.model_id <> $1 OR l.kind <> 'geospatial'))
        ORDER BY l.kind <> 'geospatial', l.id";
    let arguments = [container.id.into(), container.placement().source_srid.into()];
    spi::stream(query, &arguments, |row| row.get::<JsonB>(1))
        .flatten()
        .map(|json| super::parse(json.0))
        .collect()
}

fn present_position(model: &StoredModel, container_id: i32, container_srid: i32) -> Link {
    let crs = model
        .given_srid
        .filter(|_| model.format != Format::CityJson)
        .and_then(|srid| PostGis::ALONE.crs(srid));
    let wkt_crs = crs
        .as_ref()
        .filter(|crs| crs.srid != container_srid)
        .and_then(|crs| PostGis::ALONE.definition(crs.srid));
    let placement = match (crs, model.pose) {
        (Some(crs), Some(matrix)) => Geospatial {
            outer_pose: Some(Pose { wkt_crs, ..Pose::of(&matrix, &crs) }),
            ..Geospatial::default()
        },
        (Some(_), None) if wkt_crs.is_none() => {
            Geospatial { uses: Some(Use::Container), ..Geospatial::default() }
        }
        _ => Geospatial { uses: Some(Use::Own), wkt_crs, ..Geospatial::default() },
    };
    let relata =
        [model.id, container_id].map(|id| Relatum { model: id.to_string(), ..Relatum::default() });
    Link {
        kind: Kind::Geospatial,
        relata: relata.to_vec(),
        placement: Some(placement),
        ..Link::default()
    }
}

fn new_member(model: &StoredModel) -> Member {
    let model_type = match model.format {
        Format::Ifc => "BuildingModel",
        Format::CityGml | Format::CityJson => "CityModel",
        Format::Las | Format::Laz | Format::Xyz => "PointCloud",
        Format::Obj => "TerrainModel",
        Format::GeoJson | Format::Dxf => "Map",
        Format::Document | Format::Container => "Document",
    };
    let format_version = match model.format {
        Format::CityJson => "2.0",
        Format::CityGml if model.schema_version != "3.0" => "2.0",
        _ => &model.schema_version,
    };
    Member {
        model_type: model_type.to_owned(),
        format_id: "f1".to_owned(),
        format_type: model.format.name().to_owned(),
        format_version: Some(format_version.to_owned()).filter(|version| !version.is_empty()),
        resource_id: "r1".to_owned(),
        ..Member::default()
    }
}

/// A name that any file system takes. A model that is written anew gets its format's extension.
fn safe_name(name: &str, format: Format) -> String {
    let safe: String = name
        .chars()
        .take(100)
        .map(
            |letter| if letter.is_alphanumeric() || "-_. ".contains(letter) { letter } else { '_' },
        )
        .collect();
    let (safe, extension) = (
        safe.trim_matches(['.', ' ']),
        match format {
            Format::CityGml => "gml",
            Format::CityJson => "json",
            Format::Document => "bin",
            other => other.name(),
        },
    );
    let keeps_name = safe.to_lowercase().ends_with(&format!(".{extension}"))
        || !format.is_editable() && safe.contains('.');
    if keeps_name { safe.to_owned() } else { format!("{safe}.{extension}") }
}
