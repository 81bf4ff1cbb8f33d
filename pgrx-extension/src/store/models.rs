//! A model's own row, and its findings.

use bigi_georef::Placement;
use bigi_report::{Error, ErrorKind, Findings, Result};

use super::{
    copy::{Plain, Table},
    spi,
};

#[derive(Clone, Copy)]
pub enum Lock {
    /// Lets others change other rows of the model, but not rebuild or drop it.
    Shared,
    Exclusive,
}

pub struct StoredModel {
    pub id: i32,
    pub is_ifc: bool,
    pub schema_version: String,
    pub header: String,
    /// None while the model is unplaced.
    pub srid: Option<i32>,
    pub given_srid: Option<i32>,
    pub pose: Option<[f64; 4]>,
}

impl StoredModel {
    pub fn lock(id: i32, lock: Lock) -> Result<Self> {
        let mode = match lock {
            Lock::Shared => "SHARE",
            Lock::Exclusive => "UPDATE",
        };
        let query = format!(
            "SELECT format = 'ifc', schema_version, header, nullif(srid, 0), given_srid, pose FROM bigi_s._model WHERE id = $1 FOR {mode}"
        );
        let mut found = spi::rows(&query, &[id.into()], |row| Self {
            id,
            is_ifc: row.value(1),
            schema_version: row.value(2),
            header: row.value(3),
            srid: row.get(4),
            given_srid: row.get(5),
            pose: row.get::<Vec<f64>>(6).and_then(|pose| pose.try_into().ok()),
        });
        found.pop().ok_or_else(|| no_model(id))
    }

    /// Stores all but the derived columns.
    pub fn save(&self) {
        spi::run(
            "UPDATE bigi_s._model SET format = $2, schema_version = $3, header = $4, given_srid = $5, pose = $6 WHERE id = $1",
            &[
                self.id.into(),
                if self.is_ifc { "ifc" } else { "citygml" }.into(),
                self.schema_version.replace('\0', " ").into(),
                self.header.as_str().into(),
                self.given_srid.into(),
                self.pose.map(Vec::from).into(),
            ],
        );
    }

    pub fn save_placement(&self, placement: &Placement) {
        let [longitude, latitude] =
            [0, 1].map(|axis| placement.location.map(|location| location[axis]));
        spi::run(
            "UPDATE bigi_s._model SET srid = $2, source_srid = $3, georeference = $4, longitude = $5, latitude = $6 WHERE id = $1",
            &[
                self.id.into(),
                placement.srid.into(),
                placement.source_srid.into(),
                placement.method.as_str().into(),
                longitude.into(),
                latitude.into(),
            ],
        );
    }
}

fn no_model(id: i32) -> Error {
    Error::new(ErrorKind::NotFound, format!("there is no model with id {id}"))
        .hint("The view bigi_s.model lists them.")
}

pub fn write_findings(model_id: i32, findings: &Findings, is_derived: bool) {
    let mut table = Table::new(c"_finding", "model_id is_derived severity code ref message");
    for finding in findings.iter() {
        table.row(&[
            &Plain(model_id),
            &Plain(is_derived),
            &finding.severity.as_str(),
            &finding.code,
            &finding.reference,
            &finding.message,
        ]);
    }
    table.flush();
}
