//! A model's own row.

use bigi_citygml::Version;
use bigi_georef::{Method, Placement};
use bigi_report::{Error, ErrorKind, Result};
use nalgebra::Matrix4;

use super::spi;

#[derive(Clone, Copy, PartialEq)]
pub enum Lock {
    /// Lets others edit the model too, but not rebuild or drop it.
    Shared,
    Exclusive,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Format {
    Ifc,
    #[default]
    CityGml,
    /// Stored as features of CityGML 3.0.
    CityJson,
    // These are stored as their files.
    GeoJson,
    Dxf,
    Obj,
    Xyz,
    Las,
    Laz,
    Document,
    /// It holds other models.
    Container,
}

impl Format {
    const ALL: [(Self, &str); 11] = [
        (Self::Ifc, "ifc"),
        (Self::CityGml, "citygml"),
        (Self::CityJson, "cityjson"),
        (Self::GeoJson, "geojson"),
        (Self::Dxf, "dxf"),
        (Self::Obj, "obj"),
        (Self::Xyz, "xyz"),
        (Self::Las, "las"),
        (Self::Laz, "laz"),
        (Self::Document, "document"),
        (Self::Container, "mmc"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    fn named(name: &str) -> Self {
        Self::ALL
            .into_iter()
            .find(|(_, own)| *own == name)
            .map(|(format, _)| format)
            .unwrap_or_default()
    }

    pub fn is_editable(self) -> bool {
        matches!(self, Self::Ifc | Self::CityGml | Self::CityJson)
    }
}

#[derive(Default)]
pub struct StoredModel {
    pub id: i32,
    pub format: Format,
    pub schema_version: String,
    pub header: String,
    /// None while the model is unplaced.
    pub srid: Option<i32>,
    pub given_srid: Option<i32>,
    /// From its coordinates into `given_srid`.
    pub pose: Option<Matrix4<f64>>,
    pub last_key: i64,
    pub srs_name: Option<String>,
    pub shares_geometry: bool,
    pub georeference: String,
    source_srid: i32,
    to_source: Vec<f64>,
}

impl StoredModel {
    pub fn new(id: i32, srid: Option<i32>, given_srid: Option<i32>) -> Self {
        Self { id, srid, given_srid, ..Self::default() }
    }

    pub fn is_ifc(&self) -> bool {
        self.format == Format::Ifc
    }

    /// That of the stored features.
    pub fn city_version(&self) -> Version {
        if self.format == Format::CityJson || self.schema_version == "3.0" {
            Version::Three
        } else {
            Version::Two
        }
    }

    /// Refuses if another role has it checked out.
    pub fn lock(id: i32, lock: Lock) -> Result<Self> {
        spi::run(
            "SELECT bigi_s._lock_model($1, $2)",
            &[id.into(), (lock == Lock::Exclusive).into()],
        );
        Self::locked(id, lock)
    }

    /// For a caller that holds the lock.
    pub fn locked(id: i32, lock: Lock) -> Result<Self> {
        let stored = Self::select(id, true)?;
        if lock == Lock::Shared && !stored.format.is_editable() {
            return Err(Error::unsupported(format!(
                "model {id} is kept as the file that it came in, and cannot be edited"
            ))
            .hint("Load a new revision with replace => true."));
        }
        Ok(stored)
    }

    pub fn read(id: i32) -> Result<Self> {
        Self::select(id, false)
    }

    /// A writer keeps the plan, which a replica cannot.
    pub fn select(id: i32, is_writing: bool) -> Result<Self> {
        let query = "SELECT format, schema_version, header, nullif(srid, 0), given_srid, pose, last_key, srs_name,
            shares_geometry, georeference, source_srid, to_source FROM bigi_s._model WHERE id = $1";
        let read = |row: &spi::Row| Self {
            id,
            format: Format::named(&row.value::<String>(1)),
            schema_version: row.value(2),
            header: row.value(3),
            srid: row.get(4),
            given_srid: row.get(5),
            pose: row.get::<Vec<f64>>(6).map(|pose| Matrix4::from_column_slice(&pose)),
            last_key: row.value(7),
            srs_name: row.get(8),
            shares_geometry: row.value(9),
            georeference: row.value(10),
            source_srid: row.value(11),
            to_source: row.value(12),
        };
        let mut found = if is_writing {
            spi::rows(query, &[id.into()], read)
        } else {
            spi::read(query, &[id.into()], read)
        };
        found.pop().ok_or_else(|| {
            Error::new(ErrorKind::NotFound, format!("there is no model with id {id}"))
                .hint("The view bigi_s.model lists them.")
        })
    }

    /// The way to the map, without what it was read from.
    pub fn placement(&self) -> Placement {
        let to_source = if self.to_source.len() == 16 {
            Matrix4::from_column_slice(&self.to_source)
        } else {
            Matrix4::identity()
        };
        Placement {
            method: Method::None,
            to_source,
            source_srid: self.source_srid,
            srid: self.srid.unwrap_or(0),
            location: None,
        }
    }

    pub fn is_placed_as(&self, other: &Placement) -> bool {
        self.georeference == other.method.as_str()
            && Placement { method: other.method, location: other.location, ..self.placement() }
                == *other
    }

    /// A step_id or key that no other editor gets.
    pub fn next_key(&self) -> i64 {
        self.last_key
            .saturating_add(spi::first("SELECT nextval('bigi_s._key_seq')", &[]).unwrap_or(1))
    }

    /// The same, without the numbers that users have given to instances.
    pub fn next_step_id(&self) -> i64 {
        let query =
            "SELECT EXISTS (SELECT FROM bigi_s._instance WHERE model_id = $1 AND step_id = $2)";
        let is_free = |id: &i64| {
            *id == i64::MAX || spi::first(query, &[self.id.into(), (*id).into()]) == Some(false)
        };
        std::iter::repeat_with(|| self.next_key()).find(is_free).unwrap_or_default()
    }

    pub fn revision(&self) -> i64 {
        spi::first("SELECT number FROM bigi_s._revision WHERE model_id = $1", &[self.id.into()])
            .unwrap_or(0)
    }

    /// Stores all but the derived columns.
    pub fn save(&self) {
        spi::run(
            "UPDATE bigi_s._model SET format = $2, schema_version = $3, header = $4, given_srid = $5, pose = $6, last_key = $7 WHERE id = $1",
            &[
                self.id.into(),
                self.format.name().into(),
                self.schema_version.replace('\0', " ").into(),
                self.header.as_str().into(),
                self.given_srid.into(),
                self.pose.map(|pose| pose.as_slice().to_vec()).into(),
                self.last_key.into(),
            ],
        );
    }

    pub fn save_placement(&self, placement: &Placement) {
        let [longitude, latitude] =
            [0, 1].map(|axis| placement.location.map(|location| location[axis]));
        spi::run(
            "UPDATE bigi_s._model SET srid = $2, source_srid = $3, georeference = $4, longitude = $5, latitude = $6, to_source = $7 WHERE id = $1",
            &[
                self.id.into(),
                placement.srid.into(),
                placement.source_srid.into(),
                placement.method.as_str().into(),
                longitude.into(),
                latitude.into(),
                placement.to_source.as_slice().to_vec().into(),
            ],
        );
    }
}
