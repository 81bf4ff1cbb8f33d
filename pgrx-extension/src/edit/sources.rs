//! Runs an editor on a copy of the source and stores what it changed. Only those rows are
//! locked; if one of them is no longer as it was read, the edit starts again.

use std::collections::BTreeMap;

use bigi_citygml::{FeatureKey, Member};
use bigi_ifc::{InstanceId, editor::Editor, referrers::Packer, step::Value};
use bigi_report::Result;

use crate::{
    derive::Source,
    errors::{conflict, retrying},
    store::{self, FeatureWriter, StoredModel, spi},
};

pub fn edit_ifc<T>(stored: &StoredModel, edit: impl Fn(&mut Editor) -> Result<T>) -> Result<T> {
    edit_around(stored, None, edit).map(|(result, _)| result)
}

/// `target` is the one object that is edited, and whether its body is. An excerpt may then be enough.
pub fn edit_around<T>(
    stored: &StoredModel,
    target: Option<(InstanceId, bool)>,
    edit: impl Fn(&mut Editor) -> Result<T>,
) -> Result<(T, Source)> {
    retrying(|| {
        let revision = stored.revision();
        let (model, excerpt, focus) = match target
            .and_then(|(object, with_bodies)| store::read_excerpt(stored, object, with_bodies))
        {
            Some((model, excerpt, focus)) => (model, Some(excerpt), Some(focus)),
            None => (store::read_instances(stored), None, None),
        };
        let is_whole = focus.is_none();
        let mut next_id = || if is_whole { stored.next_key() } else { stored.next_step_id() };
        let mut editor = Editor::new(model, &mut next_id);
        editor.excerpt = excerpt;
        let result = edit(&mut editor)?;
        editor.finish()?;
        let (model, touched) = (&editor.model, &editor.touched);
        let existed = |id: &InstanceId| touched.get(id).is_some_and(Option::is_some);
        let (changed, removed): (Vec<_>, Vec<_>) =
            touched.keys().copied().filter(existed).partition(|id| model.get(*id).is_some());
        for (ids, mode) in [(&changed, "NO KEY UPDATE"), (&removed, "UPDATE")] {
            let current = lock_instances(stored.id, ids, mode);
            if ids.iter().any(|id| current.get(id) != touched[id].as_ref()) {
                return Err(conflict());
            }
        }
        let written = || touched.keys().filter_map(|id| model.get(*id));
        let needed = written().flat_map(|instance| Value(instance.stored().1).references());
        let needed: Vec<_> =
            needed.filter(|id| model.get(*id).is_some() && !touched.contains_key(id)).collect();
        let present = lock_instances(stored.id, &needed, "KEY SHARE");
        // Whoever has committed since the read may have begun to use what is removed here.
        if needed.iter().any(|id| !present.contains_key(id)) || stored.revision() != revision {
            return Err(conflict());
        }

        if !removed.is_empty() {
            let delete = "DELETE FROM bigi_s._instance WHERE model_id = $1 AND step_id = ANY ((SELECT $2)::bigint[])";
            spi::run(delete, &[stored.id.into(), removed.into()]);
        }
        for instance in written().filter(|instance| existed(&instance.id())) {
            update_instance(stored.id, instance.id(), instance.stored().1);
        }
        store::write_instances(
            stored.id,
            written()
                .filter(|instance| !existed(&instance.id()))
                .map(|instance| (instance.id(), instance.stored())),
        );
        let mut packer = Packer::default();
        for instance in written() {
            packer.add(
                instance.id(),
                instance.stored(),
                touched[&instance.id()].as_deref().unwrap_or_default(),
            );
        }
        store::write_referrers(stored.id, packer);
        let touched = editor.touched.into_keys().collect();
        Ok((result, Source { model: editor.model, revision, touched, focus }))
    })
}

fn lock_instances(model_id: i32, ids: &[InstanceId], mode: &str) -> BTreeMap<InstanceId, String> {
    if ids.is_empty() {
        return BTreeMap::new();
    }
    let query = format!(
        "SELECT step_id, attributes FROM bigi_s._instance WHERE model_id = $1 AND step_id = ANY ((SELECT $2)::bigint[]) ORDER BY step_id FOR {mode}"
    );
    spi::rows(&query, &[model_id.into(), ids.to_vec().into()], |row| (row.value(1), row.value(2)))
        .into_iter()
        .collect()
}

pub fn update_instance(model_id: i32, step_id: InstanceId, text: &str) {
    let update = "UPDATE bigi_s._instance SET attributes = $3 WHERE model_id = $1 AND step_id = $2";
    spi::run(update, &[model_id.into(), step_id.into(), text.into()]);
}

/// Edits these members. Also returns the members that changed.
pub fn edit_city<T>(
    stored: &StoredModel,
    members: &[FeatureKey],
    edit: impl Fn(&mut bigi_citygml::editor::Editor) -> Result<T>,
) -> Result<(T, Vec<FeatureKey>)> {
    retrying(|| {
        let read: Vec<_> = store::read_members(stored.id, Some(members)).collect::<Result<_>>()?;
        let before = fragments(&read);

        let mut next_key = || stored.next_key();
        let mut editor =
            bigi_citygml::editor::Editor::new(read, stored.city_version(), &mut next_key);
        let result = edit(&mut editor)?;
        let after = fragments(&editor.members);

        let outdated: Vec<_> =
            before.keys().copied().filter(|key| after.get(key) != before.get(key)).collect();
        let arguments = [stored.id.into(), members.to_vec().into(), outdated.clone().into()];
        let query = "SELECT key, member_key, content FROM bigi_s._feature WHERE model_id = $1 AND member_key = ANY ($2) AND key + 0 = ANY ($3) ORDER BY key FOR UPDATE";
        let current: BTreeMap<_, _> =
            spi::rows(query, &arguments, |row| (row.value::<i64>(1), (row.value(2), row.value(3))))
                .into_iter()
                .collect();
        if outdated.iter().any(|key| current.get(key) != before.get(key)) {
            return Err(conflict());
        }
        let mut changed: Vec<_> = outdated.iter().map(|key| before[key].0).collect();
        let mut writer = FeatureWriter::new(stored.id);
        for (key, (member, content)) in
            after.iter().filter(|(key, new)| before.get(key) != Some(new))
        {
            changed.push(*member);
            if let Some((old_member, _)) = before.get(key) {
                let update = "UPDATE bigi_s._feature SET member_key = $3, content = $4 WHERE model_id = $1 AND member_key = $5 AND key = $2";
                spi::run(
                    update,
                    &[
                        stored.id.into(),
                        (*key).into(),
                        (*member).into(),
                        content.as_str().into(),
                        (*old_member).into(),
                    ],
                );
            } else {
                writer.write_fragment(*member, *key, content);
            }
        }
        writer.finish();
        let removed: Vec<_> = outdated.into_iter().filter(|key| !after.contains_key(key)).collect();
        spi::run(
            "DELETE FROM bigi_s._feature WHERE model_id = $1 AND member_key = ANY ($2) AND key + 0 = ANY ($3)",
            &[stored.id.into(), members.to_vec().into(), removed.into()],
        );
        changed.sort_unstable();
        changed.dedup();
        Ok((result, changed))
    })
}

fn fragments(members: &[Member]) -> BTreeMap<FeatureKey, (FeatureKey, String)> {
    members
        .iter()
        .flat_map(|member| {
            member.fragments().into_iter().map(|(key, content)| (key, (member.key, content)))
        })
        .collect()
}
