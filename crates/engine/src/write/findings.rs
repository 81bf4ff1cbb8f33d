//! Writes findings.

use bigi_report::{Finding, Findings};
use rustc_hash::FxHashMap;

use super::table::Table;
use crate::{rows::Place, store::Store};

#[derive(Clone, Copy, PartialEq)]
pub enum FindingOrigin {
    /// Reading the file found it, and no rebuild can find it again.
    File,
    Derivation,
}

pub fn findings<'a>(
    store: &dyn Store,
    model_id: i32,
    findings: impl Iterator<Item = &'a Finding>,
    origin: FindingOrigin,
) {
    let is_derived = origin == FindingOrigin::Derivation;
    let mut table =
        Table::new(store, "_finding", "model_id is_derived owner severity code ref message");
    for Finding { severity, code, reference, message, owner } in findings {
        table.row(&[&model_id, &is_derived, owner, &severity.as_str(), code, reference, message]);
    }
    table.flush();
}

/// Makes the derived findings of the owners in scope those given, and leaves the rows that already are.
pub fn update_findings(
    store: &dyn Store,
    model_id: i32,
    wanted: &Findings,
    is_in_scope: impl Fn(Option<i64>) -> bool,
) {
    let mut stored: FxHashMap<_, Vec<Place>> = FxHashMap::default();
    for row in store.derived_findings(model_id, None) {
        if is_in_scope(row.owner) {
            stored.entry((row.owner, row.reference, row.message)).or_default().push(row.place);
        }
    }
    let mut is_stored = |finding: &Finding| {
        stored
            .get_mut(&(finding.owner, finding.reference.clone(), finding.message.clone()))
            .and_then(Vec::pop)
            .is_some()
    };
    let new = wanted.iter().filter(|finding| is_in_scope(finding.owner) && !is_stored(finding));
    findings(store, model_id, new, FindingOrigin::Derivation);
    let outdated: Vec<_> = stored.into_values().flatten().collect();
    if !outdated.is_empty() {
        store.delete_findings(outdated);
    }
}
