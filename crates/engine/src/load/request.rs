//! What every load does, whatever its format: it claims a name, and reports on a replaced model.

use bigi_georef::Geodesy;
use bigi_report::{Error, ErrorKind, Findings, Result};
use nalgebra::Matrix4;
use serde::{Deserialize, Serialize};

use super::revision::{self, States};
use crate::{
    engine::Engine,
    ledger::EditNote,
    model::StoredModel,
    store::{Lock, Store},
    write::{self, FindingOrigin, KnownIds},
};

const MAX_NAME_BYTES: usize = 1000;
/// A model may be dropped between our finding that its name is taken and our locking it.
const ATTEMPTS_TO_REPLACE: usize = 3;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct LoadRequest<'a> {
    pub name: &'a str,
    pub file_name: Option<&'a str>,
    pub srid: Option<i32>,
    pub source_srid: Option<i32>,
    /// From the file's coordinates into `source_srid`. Only a container gives one, to its models.
    #[serde(skip)]
    pub pose: Option<Matrix4<f64>>,
    pub replace: bool,
}

/// A model with no rows under it.
struct Claim {
    id: i32,
    known: KnownIds,
    /// What its objects were, if it is being replaced.
    replaced: Option<States>,
}

impl<'a> LoadRequest<'a> {
    pub(super) fn named(name: &'a str) -> Self {
        Self { name, ..Self::default() }
    }

    /// Makes the model, or empties the one it replaces, and has `write` store its content.
    pub(super) fn fill(
        &self,
        engine: Engine,
        write: impl FnOnce(&mut StoredModel, KnownIds, &mut Findings) -> Result<()>,
    ) -> Result<i32> {
        let store = engine.store;
        let Claim { id, known, replaced } = self.claim_name(store)?;
        let mut stored = StoredModel::empty(engine, id);
        stored.srid = self.srid.map(|srid| map_srid(&stored, srid)).transpose()?;
        stored.given_srid = self.source_srid;
        stored.set_pose(self.pose);
        let mut findings = Findings::default();
        write(&mut stored, known, &mut findings)?;
        stored.save();
        store.finish_load(id, self.file_name);
        store.note_edit(id, EditNote::Loaded);
        store.pair_twins();
        store.log_model_change(id, "load", None);
        if let Some(old) = replaced {
            revision::restore_annotations(engine, id, &mut findings)?;
            old.report_differences(store, id, &mut findings);
        }
        write::findings(store, id, findings.iter(), FindingOrigin::File);
        Ok(id)
    }

    pub(super) fn check_name(&self) -> Result<()> {
        if self.name.trim().is_empty() || self.name.len() > MAX_NAME_BYTES {
            return Err(Error::argument(format!(
                "a model needs a name of 1 to {MAX_NAME_BYTES} bytes"
            )));
        }
        Ok(())
    }

    fn claim_name(&self, store: &dyn Store) -> Result<Claim> {
        self.check_name()?;
        for _ in 0..ATTEMPTS_TO_REPLACE {
            if let Some(id) = store.add_model(self.name) {
                return Ok(Claim { id, known: KnownIds::None, replaced: None });
            }
            if !self.replace {
                break;
            }
            if let Some(id) = store.lock_model_named(self.name) {
                store.lock_model(id, Lock::Exclusive);
                let replaced = Some(States::of(store, id));
                let known = KnownIds::by_gml_id(store, id);
                store.clear_model(id);
                return Ok(Claim { id, known, replaced });
            }
        }
        let hint = if self.replace {
            "Give another name."
        } else {
            "Give another name, or replace it: replace => true, or `bigi load --replace`."
        };
        let cause = format!("a model named \"{}\" is already loaded", self.name);
        Err(Error::new(ErrorKind::Duplicate, cause).hint(hint))
    }
}

pub(super) fn map_srid(stored: &StoredModel, srid: i32) -> Result<i32> {
    let crs = stored.geodesy().crs_argument("srid", srid)?;
    if !crs.is_metric() {
        return Err(Error::argument(format!("srid {srid} is not a projected CRS in metres"))
            .hint("srid is the CRS to keep map geometry in. To say what the file's coordinates are, use source_srid."));
    }
    Ok(crs.srid)
}
