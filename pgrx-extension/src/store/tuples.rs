//! Puts a batch of rows into a table and its indexes, as COPY does once it has parsed them.
//! No privilege is checked, so every caller first writes or locks the model's row through SQL.

use std::{
    ffi::{CStr, CString},
    ptr::{from_mut, null_mut},
};

use pgrx::{PgRelation, PgTupleDesc, pg_sys};

use super::{field::Cell, table::Table};

type Slot = *mut pg_sys::TupleTableSlot;

const ROWS_AT_ONCE: usize = 500;

/// A table or an index of ours, locked until the transaction ends.
pub(super) fn open(name: &CStr, lock: u32) -> PgRelation {
    // SAFETY: a missing relation is an SQL error, and the result closes without unlocking.
    unsafe {
        let schema = pg_sys::get_namespace_oid(c"bigi_s".as_ptr(), false);
        let oid = pg_sys::get_relname_relid(name.as_ptr(), schema);
        PgRelation::from_pg_owned(pg_sys::relation_open(oid, lock as pg_sys::LOCKMODE))
    }
}

/// What it allocates is left to the current memory context.
pub(super) fn write(batch: &Table) {
    let relation = open(batch.name, pg_sys::RowExclusiveLock);
    // SAFETY: the calls follow commands/copyfrom.c and replication/logical/worker.c.
    unsafe {
        let type_ = pg_sys::NodeTag::T_ResultRelInfo;
        let mut target = pg_sys::ResultRelInfo { type_, ..Default::default() };
        pg_sys::InitResultRelInfo(&mut target, relation.as_ptr(), 0, null_mut(), 0);
        pg_sys::ExecOpenIndices(&mut target, false);
        let state = pg_sys::CreateExecutorState();
        let columns = columns(&relation, batch.columns, state);
        let context = pg_sys::MakePerTupleExprContext(state);
        let mut writer = Writer { batch, columns, target: &mut target, state, context };
        pg_sys::CommandCounterIncrement();
        writer.update();
        writer.insert();
        pg_sys::ExecCloseIndices(&mut target);
        pg_sys::FreeExecutorState(state);
    }
}

struct Column {
    /// Its place among the cells of a row.
    given: Option<usize>,
    default: *mut pg_sys::ExprState,
    width: i16,
    is_required: bool,
}

unsafe fn columns(relation: &PgRelation, names: &str, state: *mut pg_sys::EState) -> Vec<Column> {
    let description: PgTupleDesc = relation.tuple_desc();
    let mut columns: Vec<_> = (description.iter())
        .map(|each| Column {
            given: None,
            default: null_mut(),
            width: each.attlen,
            is_required: each.attnotnull,
        })
        .collect();
    // SAFETY: the relation is open, and an unknown name gives the number 0, which panics.
    unsafe {
        for (place, name) in names.split_whitespace().enumerate() {
            let name = CString::new(name).unwrap_or_default();
            let number = pg_sys::get_attnum(relation.oid(), name.as_ptr());
            columns[usize::try_from(number - 1).expect("our columns exist")].given = Some(place);
        }
        for (number, column) in (1..).zip(&mut columns) {
            if column.given.is_none() && column.is_required {
                let default = pg_sys::build_column_default(relation.as_ptr(), number);
                column.default = pg_sys::ExecPrepareExpr(default.cast(), state);
            }
        }
    }
    columns
}

struct Writer<'a> {
    batch: &'a Table,
    columns: Vec<Column>,
    target: &'a mut pg_sys::ResultRelInfo,
    state: *mut pg_sys::EState,
    context: *mut pg_sys::ExprContext,
}

impl Writer<'_> {
    /// The server leaves the indexes alone if no column of theirs changes.
    unsafe fn update(&mut self) {
        if self.batch.updates.is_empty() {
            return;
        }
        let relation = self.target.ri_RelationDesc;
        // SAFETY: the rows are locked, so each is the latest version, and stays where it is.
        unsafe {
            let any = &raw mut pg_sys::SnapshotAnyData;
            let [old, new] = [(); 2].map(|()| pg_sys::table_slot_create(relation, null_mut()));
            (*self.state).es_snapshot = pg_sys::GetActiveSnapshot();
            for (mut place, cells) in self.batch.updates.iter().map(|(at, cells)| (*at, cells)) {
                assert!(pg_sys::table_tuple_fetch_row_version(relation, &mut place, any, old));
                pg_sys::slot_getallattrs(old);
                self.fill(new, cells, Some(old));
                pg_sys::ExecSimpleRelationUpdate(self.target, self.state, null_mut(), old, new);
            }
            [old, new].into_iter().for_each(|slot| pg_sys::ExecDropSingleTupleTableSlot(slot));
        }
    }

    unsafe fn insert(&mut self) {
        let width = self.batch.columns.split_whitespace().count();
        let (relation, cells) = (self.target.ri_RelationDesc, &self.batch.new_cells);
        assert_eq!(cells.len() % width, 0, "a row has a cell for each column");
        // SAFETY: the slots hold no pin, since their description is a copy and they own their tuples.
        unsafe {
            let description = pg_sys::CreateTupleDescCopy((*relation).rd_att);
            let new_slot =
                |_| pg_sys::MakeSingleTupleTableSlot(description, &pg_sys::TTSOpsHeapTuple);
            let mut slots: Vec<_> =
                (0..ROWS_AT_ONCE.min(cells.len() / width)).map(new_slot).collect();
            for rows in cells.chunks(ROWS_AT_ONCE * width) {
                pgrx::check_for_interrupts!();
                let slots = &mut slots[..rows.len() / width];
                for (&slot, row) in slots.iter().zip(rows.chunks(width)) {
                    self.fill(slot, row, None);
                }
                let (count, command) = (slots.len() as i32, pg_sys::GetCurrentCommandId(true));
                pg_sys::table_multi_insert(
                    relation,
                    slots.as_mut_ptr(),
                    count,
                    command,
                    0,
                    null_mut(),
                );
                // An index at a time keeps its pages in the processor's cache.
                (0..self.target.ri_NumIndices as usize).for_each(|index| self.index(index, slots));
            }
        }
    }

    unsafe fn fill(&self, slot: Slot, cells: &[Cell], old: Option<Slot>) {
        let at = |start: usize| pg_sys::Datum::from(self.batch.values.bytes[start..].as_ptr());
        // SAFETY: the slots have a place for each column, and the values outlive them.
        unsafe {
            pg_sys::ExecClearTuple(slot);
            for (index, column) in self.columns.iter().enumerate() {
                let (value, is_null) =
                    ((*slot).tts_values.add(index), (*slot).tts_isnull.add(index));
                *is_null = false;
                match (column.given.map_or(Cell::Kept, |place| cells[place]), old) {
                    (Cell::Kept, Some(old)) => {
                        (*value, *is_null) =
                            (*(*old).tts_values.add(index), *(*old).tts_isnull.add(index));
                    }
                    (Cell::Kept, None) if !column.default.is_null() => {
                        *value = pg_sys::ExecEvalExpr(column.default, self.context, is_null);
                    }
                    (Cell::Null | Cell::Kept, _) if !column.is_required => *is_null = true,
                    (Cell::Number(bits, width), _) if width == column.width => *value = bits.into(),
                    (Cell::At(start, width), _) if width == column.width => *value = at(start),
                    (Cell::Json(start), _) if column.width == -1 => {
                        let text = [Some(at(start))];
                        *value = pgrx::direct_function_call_as_datum(pg_sys::jsonb_in, &text)
                            .expect("JSON is not NULL");
                    }
                    _ => panic!("column {index} of {:?} cannot hold its value", self.batch.name),
                }
            }
            pg_sys::ExecStoreVirtualTuple(slot);
        }
    }

    /// Follows ExecInsertIndexTuples, for indexes without deferred or exclusion constraints.
    unsafe fn index(&self, number: usize, slots: &[Slot]) {
        const MAX_KEYS: usize = pg_sys::INDEX_MAX_KEYS as usize;
        // SAFETY: ExecOpenIndices has filled both lists, and the slots hold stored tuples.
        unsafe {
            let index = *self.target.ri_IndexRelationDescs.add(number);
            let info = *self.target.ri_IndexRelationInfo.add(number);
            if !(*info).ii_ReadyForInserts {
                return;
            } else if (*info).ii_PredicateState.is_null() {
                (*info).ii_PredicateState =
                    pg_sys::ExecPrepareQual((*info).ii_Predicate, self.state);
            }
            let check = if (*info).ii_Unique {
                pg_sys::IndexUniqueCheck::UNIQUE_CHECK_YES
            } else {
                pg_sys::IndexUniqueCheck::UNIQUE_CHECK_NO
            };
            let (mut keys, mut nulls) = ([pg_sys::Datum::null(); MAX_KEYS], [false; MAX_KEYS]);
            let (keys, nulls) = (keys.as_mut_ptr(), nulls.as_mut_ptr());
            for &slot in slots {
                (*self.context).ecxt_scantuple = slot;
                if pg_sys::ExecQual((*info).ii_PredicateState, self.context) {
                    pg_sys::FormIndexDatum(info, slot, self.state, keys, nulls);
                    let (place, table) =
                        (from_mut(&mut (*slot).tts_tid), self.target.ri_RelationDesc);
                    pg_sys::index_insert(index, keys, nulls, place, table, check, false, info);
                }
            }
        }
    }
}
