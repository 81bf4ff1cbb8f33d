//! What a running transaction has done to its models, and what it still owes them.
//!
//! The ledger lives in the memory of the store's process. It only grows, so a rollback to a
//! savepoint is a [`Ledger::truncate`].

use bigi_ifc::{InstanceId, reach::Seed};
use serde::{Deserialize, Serialize};

/// Something that the derived rows have to follow.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Work {
    /// Of an IFC model's changed instances.
    pub seeds: Vec<Seed>,
    /// The buildings, bridges and the like to derive as a whole.
    pub wholes: Vec<InstanceId>,
    /// A city model's changed members.
    pub members: Vec<i64>,
    /// Whether the quantities of a changed body are worked out again. A tool that only adds
    /// instances states its own.
    pub updates_quantities: bool,
}

impl Work {
    pub fn is_empty(&self) -> bool {
        self.seeds.is_empty() && self.wholes.is_empty() && self.members.is_empty()
    }

    pub fn append(&mut self, other: &Self) {
        self.seeds.extend_from_slice(&other.seeds);
        self.wholes.extend_from_slice(&other.wholes);
        self.members.extend_from_slice(&other.members);
        self.updates_quantities |= other.updates_quantities;
    }
}

/// The blocks of the index of referrers that edits have changed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct IndexChange {
    pub blocks: Vec<i64>,
    /// The instances that have let go of a reference into one of them.
    pub referrers: Vec<InstanceId>,
}

/// A change of a feature's geometry, in a statement that may also move what the feature is in.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Move {
    pub object_id: i64,
    /// The geometry that the statement's view shows, such as `footprint`.
    pub shown: String,
    /// The 4 by 4 matrix, by columns, on the map. None for a feature that has got its new shape
    /// already, and is to stay where it is.
    pub motion: Option<[f64; 16]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum EditNote {
    /// All has been derived under an exclusive lock.
    Loaded,
    /// The source has changed. The derived rows follow when the statement ends.
    Unfollowed(Work),
    /// The derived rows have followed, from the source at this revision.
    Followed {
        revision: i64,
        work: Work,
    },
    /// The shells in these wholes follow at the commit.
    StaleShells(Vec<InstanceId>),
    Indexed(IndexChange),
    /// That debt is paid, as far as it goes back from here.
    Settled(Debt),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Debt {
    Unfollowed,
    StaleShells,
    /// To follow all its edits again if another transaction has committed meanwhile.
    Recheck,
    /// To merge its rows of the index of referrers.
    Index,
}

enum Entry {
    Note(i32, EditNote),
    StatementBegan,
    Moved(Move),
    StatementEnded,
}

#[derive(Default)]
pub struct Ledger(Vec<Entry>);

impl Ledger {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    pub fn note(&mut self, model_id: i32, note: EditNote) {
        self.0.push(Entry::Note(model_id, note));
    }

    /// The model's notes since that debt was last paid, the latest first.
    fn open_notes(&self, model_id: i32, debt: Debt) -> impl Iterator<Item = &EditNote> {
        let own = self.0.iter().rev().filter_map(move |entry| match entry {
            Entry::Note(model, note) if *model == model_id => Some(note),
            _ => None,
        });
        own.take_while(move |note| match note {
            EditNote::Loaded => false,
            EditNote::Settled(settled) => *settled != debt,
            _ => true,
        })
    }

    pub fn owed_work(&self, model_id: i32, debt: Debt) -> Work {
        let mut owed = Work::default();
        for note in self.open_notes(model_id, debt) {
            match (debt, note) {
                (Debt::Unfollowed, EditNote::Unfollowed(work))
                | (Debt::Recheck, EditNote::Followed { work, .. }) => owed.append(work),
                (Debt::StaleShells, EditNote::StaleShells(wholes)) => owed.wholes.extend(wholes),
                _ => {}
            }
        }
        owed
    }

    /// The earliest revision from which the rows that a recheck would look at were derived.
    pub fn oldest_revision(&self, model_id: i32) -> Option<i64> {
        let revision = |note: &EditNote| match note {
            EditNote::Followed { revision, .. } => Some(*revision),
            _ => None,
        };
        self.open_notes(model_id, Debt::Recheck).filter_map(revision).min()
    }

    pub fn index_change(&self, model_id: i32) -> IndexChange {
        let mut all = IndexChange::default();
        for note in self.open_notes(model_id, Debt::Index) {
            if let EditNote::Indexed(change) = note {
                all.blocks.extend(&change.blocks);
                all.referrers.extend(&change.referrers);
            }
        }
        all
    }

    /// Until [`Self::end_statement`], features are not moved at once.
    pub fn begin_statement(&mut self) {
        self.0.push(Entry::StatementBegan);
    }

    /// False, and nothing is noted, outside a statement on a view.
    pub fn put_off(&mut self, planned: Move) -> bool {
        let latest = self.0.iter().rfind(|entry| !matches!(entry, Entry::Note(..)));
        let is_open = matches!(latest, Some(Entry::StatementBegan | Entry::Moved(_)));
        self.0.extend(is_open.then_some(Entry::Moved(planned)));
        is_open
    }

    /// The moves that have been put off.
    pub fn end_statement(&mut self) -> Vec<Move> {
        let open = self.0.iter().rev().take_while(|entry| !matches!(entry, Entry::StatementEnded));
        let moves = open.filter_map(|entry| match entry {
            Entry::Moved(planned) => Some(planned.clone()),
            _ => None,
        });
        let mut moves: Vec<_> = moves.collect();
        moves.reverse();
        self.0.push(Entry::StatementEnded);
        moves
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn members(keys: &[i64]) -> Work {
        Work { members: keys.to_vec(), ..Work::default() }
    }

    #[test]
    fn a_debt_is_owed_by_model_until_it_is_settled() {
        let mut ledger = Ledger::default();
        ledger.note(1, EditNote::Unfollowed(members(&[1])));
        ledger.note(1, EditNote::Settled(Debt::Unfollowed));
        ledger.note(1, EditNote::Unfollowed(members(&[2])));
        ledger.note(2, EditNote::Unfollowed(members(&[3])));
        ledger.note(1, EditNote::Settled(Debt::StaleShells));
        assert_eq!(ledger.owed_work(1, Debt::Unfollowed).members, [2]);
        assert!(ledger.owed_work(1, Debt::Recheck).is_empty());
    }

    #[test]
    fn a_rollback_brings_a_settled_debt_back() {
        let mut ledger = Ledger::default();
        ledger.note(1, EditNote::StaleShells(vec![7]));
        let savepoint = ledger.len();
        ledger.note(1, EditNote::Settled(Debt::StaleShells));
        ledger.truncate(savepoint);
        assert_eq!(ledger.owed_work(1, Debt::StaleShells).wholes, [7]);
    }

    #[test]
    fn moves_are_put_off_only_within_a_statement() {
        let planned = |object_id| Move { object_id, shown: String::new(), motion: None };
        let mut ledger = Ledger::default();
        assert!(!ledger.put_off(planned(1)));
        ledger.begin_statement();
        assert!(ledger.put_off(planned(2)) && ledger.put_off(planned(3)));
        assert_eq!(
            Vec::from_iter(ledger.end_statement().iter().map(|each| each.object_id)),
            [2, 3]
        );
        assert!(!ledger.put_off(planned(4)));
    }
}
