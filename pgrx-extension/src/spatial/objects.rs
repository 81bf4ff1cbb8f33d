//! Reads the boxes and the shapes of objects for a join.

use std::collections::{BTreeMap, BTreeSet};

use bigi_geometry::Bounds;
use bigi_report::{Error, ErrorKind, Result};
use rustc_hash::FxHashMap;

use crate::store::spi;

pub struct Shaped {
    pub id: i64,
    pub model: i32,
    pub srid: i32,
    pub parts: Vec<i64>,
}

#[derive(Clone, Copy)]
pub struct Extent {
    pub bounds: Bounds,
    pub points: usize,
}

/// Those of the objects that have geometry, by id.
pub fn read(ids: BTreeSet<i64>) -> Result<Vec<Shaped>> {
    let query = "SELECT p.id, p.model_id, m.srid, p.parts FROM bigi_s._parts($1) p JOIN bigi_s._model m ON m.id = p.model_id ORDER BY p.id";
    let read = |row: &spi::Row| Shaped {
        id: row.value(1),
        model: row.value(2),
        srid: row.value(3),
        parts: row.value(4),
    };
    let mut objects = spi::read(query, &[Vec::from_iter(ids.iter().copied()).into()], read);
    if let Some(id) =
        ids.iter().find(|id| objects.binary_search_by_key(*id, |object| object.id).is_err())
    {
        return Err(Error::new(ErrorKind::NotFound, format!("there is no object with id {id}"))
            .hint("Give ids from bigi_s.object, ifc.geometry or a citygml view, not step_ids."));
    }
    objects.retain(|object| !object.parts.is_empty());
    if objects.len() < ids.len() {
        pgrx::notice!(
            "{} of the {} objects have no geometry, and are in no pair",
            ids.len() - objects.len(),
            ids.len()
        );
    }
    Ok(objects)
}

/// The extent in one CRS of each object that may reach into the plan of `area`, by id.
pub fn extents(objects: &[&Shaped], srid: i32, area: Option<Bounds>) -> FxHashMap<i64, Extent> {
    let mut requests = BTreeMap::<_, Vec<i64>>::new();
    for object in objects {
        // The box of a whole needs all its parts.
        requests.entry((object.model, object.parts.len() == 1)).or_default().extend(&object.parts);
    }
    let mut of_parts = FxHashMap::default();
    for ((model, is_filtered), parts) in requests {
        let area = area
            .filter(|_| is_filtered)
            .map(|Bounds { min, max }| vec![min.x, min.y, max.x, max.y]);
        let arguments = [parts.into(), model.into(), srid.into(), area.into()];
        of_parts.extend(spi::read(
            "SELECT * FROM bigi_s._part_boxes($1, $2, $3, $4)",
            &arguments,
            |row| {
                let bounds = Bounds::from_corners(&row.value::<Vec<f64>>(2));
                (row.value::<i64>(1), Extent { bounds, points: row.value::<i32>(3) as usize })
            },
        ));
    }
    let whole = |object: &&Shaped| {
        let parts = object.parts.iter().filter_map(|part| of_parts.get(part).copied());
        let whole = parts.reduce(|a, b| Extent {
            bounds: a.bounds.union(&b.bounds),
            points: a.points + b.points,
        })?;
        Some((object.id, whole))
            .filter(|_| (whole.bounds.max - whole.bounds.min).norm().is_finite())
    };
    objects.iter().filter_map(whole).collect()
}

/// Each part's EWKB in one CRS.
pub fn shapes(parts: Vec<i64>, srid: i32) -> FxHashMap<i64, Vec<u8>> {
    let query =
        "SELECT id, ST_AsEWKB(bigi_s._in_crs(geom, $2)) FROM bigi_s._part WHERE id = ANY ($1)";
    spi::with_scratch_memory(|| {
        spi::read(query, &[parts.into(), srid.into()], |row| (row.value(1), row.value(2)))
            .into_iter()
            .collect()
    })
}
