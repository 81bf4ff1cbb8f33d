//! `citygml.insert*`.

use bigi_citygml::catalog::{FeatureType, Role};
use bigi_convert::edit::{self, Change, GeometryChange, Map, ifc::Site};
use bigi_geometry::{Bounds, vertices};
use bigi_report::{Error, ErrorKind, Result};
use pgrx::{JsonB, pg_extern};

use super::{
    Target, as_values,
    features::{annotate, parent_in, read_changes},
    log, sources,
    target::{blank_shape, envelope_member, read_geometry},
};
use crate::{
    derive::{self, Scope},
    errors::raising,
    geodesy::PostGis,
    store::{Lock, StoredModel, spi},
};

#[pg_extern(sql = false)]
fn insert_feature(
    id: Option<i64>,
    feature_type: Option<&str>,
    shown: &str,
    given: JsonB,
    ewkb: Option<&[u8]>,
) -> i64 {
    raising(|| {
        let mut values = as_values(given);
        let logged = values.clone();
        let [type_name, model_id, parent_id, gml_id, lod] =
            ["feature_type", "model_id", "parent_id", "gml_id", "lod"]
                .map(|name| values.remove(name).unwrap_or_default());
        let kind = feature_type.or(type_name.as_str()).and_then(FeatureType::named);
        let kind = kind.ok_or_else(|| {
            Error::argument("feature_type must name a CityGML type, such as Building")
        })?;
        let model_id = model_id.as_i64().map(|id| id as i32);
        let building =
            ewkb.filter(|_| needs_parent(kind)).and_then(|ewkb| building_at(ewkb, model_id));
        let stored = StoredModel::lock(
            choose_model(model_id, parent_id.as_i64().or(building))?,
            Lock::Shared,
        )?;
        let [parent, building] = [parent_id.as_i64(), building.filter(|_| parent_id.is_null())]
            .map(|id| id.map(|id| parent_in(stored.id, id)).transpose());
        let (parent, building) = (parent?, building?);

        let mut changes = read_changes(stored.id, &values)?;
        let geometry =
            ewkb.map(|ewkb| read_geometry(ewkb, &stored)).transpose()?.unwrap_or_default();
        if !geometry.is_empty() {
            let (blank, holder) = (blank_shape(shown), parent.as_ref().or(building.as_ref()));
            let ground = holder
                .and_then(|holder| Bounds::of(vertices(&holder.shape("highest").old)))
                .map(|bounds| bounds.min.z);
            let lod = blank.lod.or(lod.as_u64().map(|lod| lod.min(9) as u8));
            changes.push(Change::Geometry(GeometryChange {
                new: geometry.clone(),
                lod,
                ground,
                ..blank
            }));
        }
        let request = Request {
            stored: &stored,
            kind,
            gml_id: gml_id.as_str().filter(|id| !id.is_empty()),
            parent,
            building,
            changes,
        };
        let target = Target::find(request.insert(claim_id(id)?, &geometry)?, None)?;
        if let Some(other) = target.kind.filter(|other| other.name != kind.name) {
            return Err(Error::argument(format!(
                "under that parent, the {} would be a {}",
                kind.name, other.name
            ))
            .hint("Give another parent_id."));
        }
        if !geometry.is_empty() {
            target.check_shape(shown, &geometry)?;
        }
        if parent_id.is_null() {
            let query = "SELECT format('%s %s', p.class, p.id) FROM bigi_s._object o JOIN bigi_s._object p ON p.id = o.parent_id WHERE o.id = $1";
            spi::first::<String>(query, &[target.id.into()])
                .inspect(|parent| pgrx::notice!("feature {} was put in {parent}", target.id));
        }
        annotate(&target, &request.changes);
        log::Entry {
            model_id: stored.id,
            action: "insert",
            key: target.key,
            new_values: Some(logged.into()),
            ..Default::default()
        }
        .write();
        Ok(target.id)
    })
}

struct Request<'a> {
    stored: &'a StoredModel,
    kind: &'static FeatureType,
    gml_id: Option<&'a str>,
    parent: Option<Target>,
    /// The building whose footprint the geometry meets.
    building: Option<Target>,
    changes: Vec<Change>,
}

impl Request<'_> {
    fn insert(&self, id: i64, geometry: &[bigi_geometry::Polygon]) -> Result<i64> {
        let (stored, kind) = (self.stored, self.kind);
        let query = "SELECT id FROM bigi_s._object WHERE gml_id = $2 AND model_id + 0 = $1";
        if let Some(other) = spi::first::<i64>(query, &[stored.id.into(), self.gml_id.into()]) {
            return Err(Error::new(
                ErrorKind::Duplicate,
                format!("feature {other} already has that gml_id"),
            )
            .hint("Leave it out to have one made."));
        }
        let (placement, geodesy) = (stored.placement(), PostGis::for_model(stored.id));
        let map = Map { placement: &placement, geodesy: &geodesy };
        let [parent, building] =
            [&self.parent, &self.building].map(|target| target.as_ref().map(|target| target.key));
        let (key, members) = if stored.is_ifc() {
            let key = sources::edit_ifc(stored, |editor| {
                let key = edit::ifc::insert(
                    editor,
                    kind,
                    self.gml_id,
                    &Site { parent, building, geometry },
                    &map,
                )?;
                self.changes
                    .iter()
                    .try_for_each(|change| edit::ifc::apply(editor, key, Some(kind), change, &map))
                    .map(|()| key)
            })?;
            (key, None)
        } else {
            let holder = self.parent.as_ref().or(self.building.as_ref());
            if holder.is_none() && needs_parent(kind) {
                return Err(Error::argument(format!("a {} needs a parent", kind.name))
                    .hint("Give parent_id, or draw it inside a building."));
            }
            let gml_id =
                self.gml_id.map_or_else(|| format!("UUID_{}", uuid::Uuid::new_v4()), str::to_owned);
            let members: Vec<_> = holder
                .and_then(|holder| holder.member)
                .into_iter()
                .chain(envelope_member(stored))
                .collect();
            let (key, changed) = sources::edit_city(stored, &members, |editor| {
                let key = editor.add_feature(kind, parent.or(building), &gml_id)?;
                self.changes.iter().try_for_each(|change| {
                    edit::city::apply(
                        editor,
                        key,
                        Some(kind),
                        change,
                        &map,
                        stored.srs_name.as_deref(),
                    )
                })?;
                editor.check_complete(key).map(|()| key)
            })?;
            (key, Some(changed))
        };
        derive::after_edit(
            stored.id,
            Scope {
                members: members.as_deref(),
                new_id: Some((key.into(), id)),
                ..Scope::default()
            },
        )?;
        Ok(id)
    }
}

fn needs_parent(kind: &FeatureType) -> bool {
    let is_inside = ["Building", "Bridge", "Tunnel"]
        .iter()
        .any(|whole| kind.name.starts_with(whole) && kind.name != *whole);
    is_inside
        || kind.role != Role::Whole && !kind.name.ends_with("Relief")
        || matches!(kind.name, "Storey" | "Address" | "HollowSpace")
}

/// QGIS takes the id from the view's default before it inserts.
fn claim_id(id: Option<i64>) -> Result<i64> {
    let query = "SELECT CASE WHEN $1 IS NULL THEN nextval('bigi_s._object_id_seq')
        WHEN $1 BETWEEN 1 AND pg_sequence_last_value('bigi_s._object_id_seq')
            AND NOT EXISTS (SELECT FROM bigi_s._object WHERE id = $1) AND NOT EXISTS (SELECT FROM bigi_s._geometry WHERE id = $1) THEN $1 END";
    spi::first(query, &[id.into()]).ok_or_else(|| {
        Error::new(ErrorKind::Duplicate, "that id is taken, or not yet given out")
            .hint("Leave it out.")
    })
}

fn building_at(ewkb: &[u8], model_id: Option<i32>) -> Option<i64> {
    let query = "WITH drawn AS (SELECT ST_Centroid(ST_Envelope(ST_GeomFromEWKB($1))) AS centre)
        SELECT o.id FROM drawn, bigi_s._model m,
            LATERAL (SELECT CASE ST_SRID(centre) WHEN 0 THEN ST_SetSRID(centre, m.srid)
                ELSE ST_GeomFromEWKB(bigi_s._try_transform(ST_AsEWKB(centre), nullif(m.srid, 0))) END AS here OFFSET 0) spot,
            LATERAL (SELECT * FROM bigi_s._object WHERE model_id = m.id AND feature_type = 'Building' AND footprint && ST_Expand(here, 1) OFFSET 0) o
        WHERE coalesce(m.id = $2, true) ORDER BY ST_Distance(o.footprint, here), m.format = 'ifc' DESC, o.id LIMIT 1";
    spi::first(query, &[ewkb.into(), model_id.into()])
}

fn choose_model(given: Option<i32>, related_id: Option<i64>) -> Result<i32> {
    if let Some(id) = related_id.filter(|_| given.is_none()) {
        return Ok(Target::find(id, None)?.model_id);
    }
    let only = || spi::first("SELECT min(id) FROM bigi_s._model HAVING count(*) = 1", &[]);
    given.or_else(only).ok_or_else(|| {
        Error::argument("it is not clear which model the feature belongs to")
            .hint("Give model_id or parent_id.")
    })
}
