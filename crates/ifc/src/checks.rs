//! Reports where a model departs from its schema. Nothing here changes what is stored.

use std::collections::BTreeMap;

use bigi_report::Findings;
use rustc_hash::FxHashMap;

use crate::{InstanceId, Model, guid, step::Value};

pub fn check(model: &Model, findings: &mut Findings) {
    classes_and_references(model, findings);
    global_ids(model, findings);
    if model.first("IfcProject").is_none() {
        findings.warn("no_project", "the model has no IfcProject");
    }
}

/// One finding for each kind of fault and class, however many instances have it.
fn classes_and_references(model: &Model, findings: &mut Findings) {
    let mut faults: BTreeMap<_, (usize, InstanceId)> = BTreeMap::new();
    for instance in model.instances() {
        let mut note = |code, cause| {
            let (count, first) =
                faults.entry((code, instance.class_name(), cause)).or_insert((0, instance.id()));
            (*count, *first) = (*count + 1, instance.id().min(*first));
        };
        match instance.class() {
            None => {
                note("unknown_class", "the class is in no known schema; it is kept and exported")
            }
            Some(class) if class.schema != model.schema => {
                note(
                    "foreign_class",
                    "the class is not in the model's schema, and is read as in another",
                );
            }
            Some(class) if instance.values().count() != class.attributes.len() => {
                note(
                    "attribute_count",
                    "the number of attributes differs from the schema's; all are kept",
                );
            }
            Some(_) => {}
        }
        if Value(instance.stored().1).references().any(|id| model.get(id).is_none()) {
            note("dangling_reference", "it refers to an instance that is not in the file");
        }
    }
    for ((code, class, cause), (count, first)) in faults {
        let class = if class.is_empty() { "complex instance" } else { class };
        findings
            .warn(code, format!("{class} ({count} in all): {cause}"))
            .about(format!("#{first}"));
    }
}

fn global_ids(model: &Model, findings: &mut Findings) {
    let mut first_with = FxHashMap::default();
    for instance in model.all("IfcRoot") {
        let (id, class) = (instance.id(), instance.class_name());
        let global_id = instance.text("GlobalId").unwrap_or_default();
        if guid::expand(&global_id).is_none() {
            let message =
                format!("the GlobalId of {class} #{id} is not 22 characters of IFC's base 64");
            findings.warn("malformed_globalid", message).about(instance.label());
        }
        let first = *first_with.entry(global_id).or_insert(id);
        if first != id {
            findings
                .warn(
                    "duplicate_globalid",
                    format!("{class} #{id} has the same GlobalId as #{first}"),
                )
                .about(instance.label());
        }
    }
}
