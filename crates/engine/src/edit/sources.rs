//! Runs an editor on a copy of the source and stores what it changed. Only those rows are
//! locked; if one of them is no longer as it was read, the edit starts again.

use std::collections::BTreeMap;

use bigi_citygml::{FeatureKey, Member};
use bigi_ifc::{InstanceId, editor::Editor, referrers::Packer, step::Value};
use bigi_report::Result;

use crate::{
    derive::EditedSource,
    model::StoredModel,
    read,
    retry::{conflict, retrying},
    store::{Fragment, RowLock},
    write::{self, FeatureWriter},
};

pub fn edit_ifc<T>(stored: &StoredModel, edit: impl Fn(&mut Editor) -> Result<T>) -> Result<T> {
    edit_around(stored, None, edit).map(|(result, _)| result)
}

/// `target` is the one object that is edited, and whether its body is. An excerpt may then be enough.
pub fn edit_around<T>(
    stored: &StoredModel,
    target: Option<(InstanceId, bool)>,
    edit: impl Fn(&mut Editor) -> Result<T>,
) -> Result<(T, EditedSource)> {
    retrying(|| {
        let revision = stored.revision();
        let (model, excerpt, focus) = match target
            .and_then(|(object, with_bodies)| read::excerpt(stored, object, with_bodies))
        {
            Some((model, excerpt, focus)) => (model, Some(excerpt), Some(focus)),
            None => {
                stored.engine.require_worker()?;
                (read::instances(stored), None, None)
            }
        };
        let is_whole = focus.is_none();
        let mut next_id = || if is_whole { stored.next_key() } else { stored.next_step_id() };
        let mut editor = Editor::new(model, &mut next_id);
        editor.excerpt = excerpt;
        let result = edit(&mut editor)?;
        editor.finish()?;
        let model = &editor.model;
        let touched = &editor.touched;
        let existed = |id: &InstanceId| touched.get(id).is_some_and(Option::is_some);
        let (changed, removed): (Vec<_>, Vec<_>) =
            touched.keys().copied().filter(existed).partition(|id| model.get(*id).is_some());
        for (ids, lock) in [(&changed, RowLock::Change), (&removed, RowLock::Delete)] {
            let current = lock_instances(stored, ids, lock);
            if ids.iter().any(|id| current.get(id) != touched[id].as_ref()) {
                return Err(conflict());
            }
        }
        let written = || touched.keys().filter_map(|id| model.get(*id));
        let needed = written().flat_map(|instance| Value(instance.stored().1).references());
        let needed: Vec<_> =
            needed.filter(|id| model.get(*id).is_some() && !touched.contains_key(id)).collect();
        let present = lock_instances(stored, &needed, RowLock::Refer);
        // Whoever has committed since the read may have begun to use what is removed here.
        if needed.iter().any(|id| !present.contains_key(id)) || stored.revision() != revision {
            return Err(conflict());
        }

        if !removed.is_empty() {
            stored.store().delete_instances(stored.id, removed);
        }
        for instance in written().filter(|instance| existed(&instance.id())) {
            stored.store().update_instance(stored.id, instance.id(), instance.stored().1);
        }
        write::instances(
            stored,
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
        write::referrers(stored, packer);
        let touched = editor.touched.into_keys().collect();
        Ok((result, EditedSource { model: editor.model, revision, touched, focus }))
    })
}

/// The attributes of those that exist, as they are now.
fn lock_instances(
    stored: &StoredModel,
    ids: &[InstanceId],
    lock: RowLock,
) -> BTreeMap<InstanceId, String> {
    if ids.is_empty() {
        return BTreeMap::new();
    }
    let rows = stored.store().lock_instances(stored.id, ids.to_vec(), lock);
    rows.into_iter().map(|row| (row.step_id, row.attributes)).collect()
}

/// Edits these members. Also returns the members that changed.
pub fn edit_city<T>(
    stored: &StoredModel,
    members: &[FeatureKey],
    edit: impl Fn(&mut bigi_citygml::editor::Editor) -> Result<T>,
) -> Result<(T, Vec<FeatureKey>)> {
    let store = stored.store();
    retrying(|| {
        let read: Vec<_> = read::members(stored, Some(members)).collect::<Result<_>>()?;
        let before = fragments(&read);

        let mut next_key = || stored.next_key();
        let mut editor =
            bigi_citygml::editor::Editor::new(read, stored.city_version(), &mut next_key);
        let result = edit(&mut editor)?;
        let after = fragments(&editor.members);

        let outdated: Vec<_> =
            before.keys().copied().filter(|key| after.get(key) != before.get(key)).collect();
        let locked = store.lock_fragments(stored.id, members.to_vec(), outdated.clone());
        let current: BTreeMap<_, _> =
            locked.into_iter().map(|row| (row.key, (row.member, row.content))).collect();
        if outdated.iter().any(|key| current.get(key) != before.get(key)) {
            return Err(conflict());
        }
        let mut changed: Vec<_> = outdated.iter().map(|key| before[key].0).collect();
        let mut writer = FeatureWriter::new(stored);
        for (key, (member, content)) in
            after.iter().filter(|(key, new)| before.get(key) != Some(new))
        {
            changed.push(*member);
            if let Some((old_member, _)) = before.get(key) {
                let fragment = Fragment { member: *member, key: *key, content: content.clone() };
                store.update_fragment(stored.id, *old_member, fragment);
            } else {
                writer.write_fragment(*member, *key, content);
            }
        }
        writer.finish();
        let removed: Vec<_> = outdated.into_iter().filter(|key| !after.contains_key(key)).collect();
        store.delete_fragments(stored.id, members.to_vec(), removed);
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
