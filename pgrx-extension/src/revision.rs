//! What a new revision of a model keeps from the old one, and how the two differ.

use bigi_convert::{edit::Change, ifc::FIELD_SET};
use bigi_report::{Findings, Result};
use pgrx::JsonB;
use rustc_hash::FxHashMap;

use crate::{
    edit::{Target, apply_all, property_value},
    store::{StoredModel, spi},
};

/// Each object's class, source id and a hash of its content, by object id.
pub struct States(FxHashMap<i64, (String, String, i64)>);

impl States {
    pub fn of(model_id: i32) -> Self {
        let read = |row: &spi::Row| (row.value(1), (row.value(2), row.value(3), row.value(4)));
        Self(
            spi::stream("SELECT * FROM bigi_s._object_states($1)", &[model_id.into()], read)
                .collect(),
        )
    }

    /// Logs each object that the model now has more, less or otherwise.
    pub fn report_differences(&self, model_id: i32, findings: &mut Findings) {
        let now = Self::of(model_id).0;
        let added: Vec<_> = now.iter().filter(|(id, _)| !self.0.contains_key(id)).collect();
        let changed: Vec<_> = now
            .iter()
            .filter(|(id, state)| self.0.get(id).is_some_and(|old| old != *state))
            .collect();
        let removed: Vec<_> = self.0.iter().filter(|(id, _)| !now.contains_key(id)).collect();
        let message = format!(
            "this revision has {} added, {} changed and {} removed objects; bigi_s.change lists them",
            added.len(),
            changed.len(),
            removed.len()
        );
        findings.info("revision", message);
        for (action, objects) in [("added", added), ("changed", changed), ("removed", removed)] {
            let (ids, classes, source_ids): (Vec<_>, Vec<_>, Vec<_>) = objects
                .into_iter()
                .map(|(id, (class, source_id, _))| (*id, class.as_str(), source_id.as_str()))
                .collect();
            let insert = "INSERT INTO bigi_s._change (model_id, action, object_id, class, source_id) SELECT $1, $2, * FROM unnest($3, $4, $5) ORDER BY 3";
            spi::run(
                insert,
                &[model_id.into(), action.into(), ids.into(), classes.into(), source_ids.into()],
            );
        }
    }
}

/// Adds again what was set from the GIS side, where the new revision has no value of its own.
pub fn restore_annotations(model_id: i32, findings: &mut Findings) -> Result<()> {
    let stored = StoredModel::read(model_id)?;
    spi::run(
        "DELETE FROM bigi_s._annotation a WHERE model_id = $1 AND NOT EXISTS (SELECT FROM bigi_s._object WHERE id = a.object_id)",
        &[model_id.into()],
    );
    let query = "SELECT a.object_id, a.is_field, a.set_name, a.name, a.value, a.unit, o.source_id
        FROM bigi_s._annotation a JOIN bigi_s._object o ON o.id = a.object_id
        WHERE a.model_id = $1 AND CASE
            WHEN a.is_field AND (o.member_key IS NOT NULL OR a.name IN ('long_name', 'elevation')) THEN o.fields -> a.name IS NULL
            ELSE NOT EXISTS (SELECT FROM bigi_s._property p WHERE p.object_id = o.id AND p.name = a.name
                             AND p.set_name IS NOT DISTINCT FROM CASE WHEN a.is_field THEN $2 ELSE a.set_name END) END";
    let read = |row: &spi::Row| {
        let (name, value) =
            (row.value(4), row.get::<JsonB>(5).map(|value| value.0).unwrap_or_default());
        let change = if row.value(2) {
            Change::Field(name, value)
        } else {
            Change::Property {
                set_name: row.get(3),
                name,
                value: Some(property_value(&value, row.get(6))),
            }
        };
        (row.value(1), change, row.value::<String>(7))
    };
    let missing = spi::rows(query, &[model_id.into(), FIELD_SET.into()], read);
    let edits: Vec<_> = missing
        .iter()
        .map(|(id, change, _)| Ok((Target::find(*id, None)?, vec![change.clone()])))
        .collect::<Result<_>>()?;
    // A refusal comes before anything is written, so they can then be tried one by one.
    if !edits.is_empty() && apply_all(&stored, &edits).is_err() {
        for (edit, (.., source_id)) in edits.chunks(1).zip(missing) {
            if let Err(error) = apply_all(&stored, edit) {
                findings
                    .warn(
                        "attribute_not_kept",
                        format!(
                            "an attribute added to the old revision does not fit this one: {error}"
                        ),
                    )
                    .about(source_id);
            }
        }
    }
    Ok(())
}
