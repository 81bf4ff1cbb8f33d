//! Brings the objects of a city model's changed members up to date.

use bigi_report::Result;

use super::{
    city::{self, Convert},
    member_links::MemberLinks,
    options::FollowOptions,
};
use crate::{
    ledger::{EditNote, Work},
    model::StoredModel,
    read,
    retry::{check_unchanged, retrying},
    store::FindingFilter,
    write::{self, Difference},
};

/// `members` are those that have changed, and those that use geometry which has.
pub fn follow_members(
    stored: &StoredModel,
    members: Vec<i64>,
    options: FollowOptions,
) -> Result<()> {
    let revision = stored.revision();
    retrying(|| derive(stored, &members, &options))?;
    let work = Work { members, ..Work::default() };
    stored.store().note_edit(stored.id, EditNote::Followed { revision, work });
    Ok(())
}

fn derive(stored: &StoredModel, members: &[i64], options: &FollowOptions) -> Result<()> {
    let store = stored.store();
    let revision = stored.revision();
    let links = MemberLinks::of(stored)?;
    let mut difference = Difference::read(stored, Some(members));
    let geodesy = stored.geodesy();
    let mut converter = city::converter(stored, &geodesy)?;
    let first_pass = |convert: Convert| {
        read::members(stored, Some(members)).try_for_each(|member| convert(&member?))
    };
    let mut has_linked_children = false;
    let providers = || Some(links.with_providers(members));
    let ((), found) =
        city::convert_all(stored, &mut converter, first_pass, providers, |objects, _| {
            has_linked_children |= objects.iter().any(|object| !object.linked_children.is_empty());
            difference.compare(objects);
        })?;
    check_unchanged(stored, revision)?;
    difference.write(stored.srid.unwrap_or(0), options.new_id, &options.former_ids)?;
    store.anchor(stored.id);
    if converter.shares_geometry() && !stored.shares_geometry {
        store.save_city_facts(stored.id, stored.srs_name.clone(), true);
    } else {
        links.add_missing(found);
    }

    let (_, mut findings) = converter.finish();
    if has_linked_children {
        city::report_missing_children(stored, Some(members), &mut findings);
    }
    let filter = FindingFilter { owners: members.to_vec(), ..FindingFilter::default() };
    let mut rows = store.findings(stored.id, filter);
    rows.retain(|row| row.is_derived);
    write::replace_findings(stored, rows, findings.iter().filter(|each| each.owner.is_some()));
    Ok(())
}
