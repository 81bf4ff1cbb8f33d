//! Derives an IFC model's objects from its instances.

use bigi_convert::{
    Object,
    ifc::{Concessions, Draft, GeometryTools, Known},
};
use bigi_georef::{Locator, Placement};
use bigi_ifc::{Model, mesh::Meshing, referrers::Packer};
use bigi_report::{
    Findings, Result,
    limits::{PRODUCT_TIME, SHELL_TIME},
};

use super::crs::given_crs;
use crate::{
    model::StoredModel,
    store::EditNote,
    threads,
    write::{self, FindingOrigin, KnownIds, ObjectWriter},
};

/// What was once made in time gets this many times the budget, in case the machine is busier now.
const SLACK_ON_REPEAT: u32 = 10;

pub enum Attempt {
    First,
    /// It is to give the same bodies and shells as the last, which made these concessions.
    Repeat(Concessions),
}

pub struct Derived {
    pub objects: Vec<Object>,
    pub placement: Placement,
    pub findings: Findings,
}

/// The concessions that the model's findings record.
pub fn concessions(stored: &StoredModel) -> Concessions {
    let mut concessions = Concessions::default();
    for row in stored.store().derived_findings(stored.id, Some(Concessions::CODES.to_vec())) {
        concessions.add(&row.code, row.owner, row.reference);
    }
    concessions
}

/// `meanwhile` keeps the database busy while the products are meshed.
pub fn from_ifc(
    stored: &StoredModel,
    model: &Model,
    known: KnownIds,
    attempt: Attempt,
    meanwhile: impl FnOnce() + Send,
) -> Result<()> {
    let meanwhile = || {
        meanwhile();
        let mut packer = Packer::default();
        model.instances().for_each(|instance| packer.add(instance.id(), instance.stored(), ""));
        write::referrers(stored, packer);
    };
    let ((), draft) = threads::beside(meanwhile, || draft_anew(stored, model, attempt))?;
    let Derived { objects, placement, findings } = place(stored, model, draft?)?;
    let mut writer = ObjectWriter::new(stored, known);
    writer.write_with_progress(&objects, placement.srid, |done| {
        stored.engine.report("writing", format_args!("{done} of {} objects", objects.len()));
    });
    writer.finish();
    stored.save_placement(&placement);
    write::findings(stored.store(), stored.id, findings.iter(), FindingOrigin::Derivation);
    Ok(())
}

/// Meshes every product.
pub fn draft_anew(stored: &StoredModel, model: &Model, attempt: Attempt) -> Result<Draft> {
    match attempt {
        Attempt::First => draft(stored, model, &Known::default()),
        Attempt::Repeat(concessions) => {
            let known = Known { concessions, ..Known::default() };
            with_tools(stored, SLACK_ON_REPEAT, |tools| Draft::of(model, &known, tools))
        }
    }
}

/// Meshes only the products that are not as `known` has them.
pub fn draft(stored: &StoredModel, model: &Model, known: &Known) -> Result<Draft> {
    with_tools(stored, 1, |tools| Draft::of(model, known, tools))
}

/// The tools have `slack` times the budgets of the settings.
pub fn with_tools<T>(
    stored: &StoredModel,
    slack: u32,
    work: impl FnOnce(GeometryTools) -> Result<T>,
) -> Result<T> {
    let engine = stored.engine;
    let meshing = Meshing {
        mesher: engine.mesher()?,
        budget: PRODUCT_TIME.duration() * slack,
        progress: &|done, all| engine.report("meshing", format_args!("{done} of {all} products")),
    };
    work(GeometryTools {
        meshing,
        shell_budget: SHELL_TIME.duration() * slack,
        shell_progress: &|done, all| {
            engine.report("finding shells", format_args!("{done} of {all} buildings"));
        },
    })
}

pub fn place(stored: &StoredModel, model: &Model, draft: Draft) -> Result<Derived> {
    if draft.has_stale_shells {
        stored.store().note_edit(stored.id, EditNote::StaleShells);
    }
    let locator = Locator { geodesy: &stored.geodesy(), map_srid: stored.srid };
    let (objects, placement, findings) =
        draft.place(model, given_crs(stored)?.as_ref(), &locator)?;
    Ok(Derived { objects, placement, findings })
}
