use bigi_report::{Finding, Findings};
use rustc_hash::FxHashMap;

use super::{spi, table::Table};

pub fn write_findings<'a>(
    model_id: i32,
    findings: impl Iterator<Item = &'a Finding>,
    is_derived: bool,
) {
    let mut table = Table::new(c"_finding", "model_id is_derived owner severity code ref message");
    for Finding { severity, code, reference, message, owner } in findings {
        table.row(&[&model_id, &is_derived, owner, &severity.as_str(), code, reference, message]);
    }
    table.flush();
}

/// Makes the derived findings of the owners in scope those given, and leaves the rows that already are.
pub fn update_findings(
    model_id: i32,
    findings: &Findings,
    is_in_scope: impl Fn(Option<i64>) -> bool,
) {
    let query = "SELECT ctid::text, owner, ref, message FROM bigi_s._finding WHERE model_id = $1 AND is_derived";
    let mut stored: FxHashMap<(Option<i64>, Option<String>, String), Vec<String>> =
        FxHashMap::default();
    for (place, content) in spi::rows(query, &[model_id.into()], |row| {
        (row.value(1), (row.get(2), row.get(3), row.value(4)))
    }) {
        if is_in_scope(content.0) {
            stored.entry(content).or_default().push(place);
        }
    }
    let mut is_stored = |finding: &Finding| {
        stored
            .get_mut(&(finding.owner, finding.reference.clone(), finding.message.clone()))
            .and_then(Vec::pop)
            .is_some()
    };
    write_findings(
        model_id,
        findings.iter().filter(|finding| is_in_scope(finding.owner) && !is_stored(finding)),
        true,
    );
    let outdated: Vec<_> = stored.into_values().flatten().collect();
    if !outdated.is_empty() {
        spi::run("DELETE FROM bigi_s._finding WHERE ctid = ANY ($1::tid[])", &[outdated.into()]);
    }
}
