//! Queries whose memory is freed as soon as their rows are read, however many a load runs.

use std::{cell::RefCell, mem::ManuallyDrop, rc::Rc};

use pgrx::{
    FromDatum, PgMemoryContexts, PgOid, Spi,
    datum::DatumWithOid,
    spi::{OwnedPreparedStatement, SpiClient, SpiTupleTable},
};
use rustc_hash::FxHashMap;

const SPI_FAILED: &str = "our own queries are valid";

pub struct Row<'a, 'c>(&'a SpiTupleTable<'c>);

impl Row<'_, '_> {
    /// A column, counted from 1, as an owned value of the column's own type.
    pub fn get<T: FromDatum + 'static>(&self, column: usize) -> Option<T> {
        let datum = self.0.get_datum_by_ordinal(column).expect(SPI_FAILED)?;
        let oid = self.0.column_type_oid(column).expect(SPI_FAILED).value();
        // SAFETY: each caller names the type that its query selects.
        unsafe { T::from_polymorphic_datum(datum, false, oid) }
    }

    /// A column that cannot be NULL.
    pub fn value<T: FromDatum + Default + 'static>(&self, column: usize) -> T {
        self.get(column).unwrap_or_default()
    }
}

pub fn rows<T>(query: &str, arguments: &[DatumWithOid], read: impl Fn(&Row) -> T) -> Vec<T> {
    Spi::connect_mut(|client| {
        let plan = kept_plan(query, arguments, client);
        collect(client.update(&*plan, None, arguments).expect(SPI_FAILED), &read)
    })
}

type Plans = FxHashMap<(String, Vec<PgOid>), Rc<OwnedPreparedStatement>>;

thread_local! {
    /// Never dropped, since PostgreSQL has freed its memory by the time that the thread ends.
    static PLANS: RefCell<ManuallyDrop<Plans>> = RefCell::default();
}

/// An edit runs a dozen small queries, and parsing them would take longer than running them.
fn kept_plan(
    query: &str,
    arguments: &[DatumWithOid],
    client: &SpiClient,
) -> Rc<OwnedPreparedStatement> {
    let key = (
        query.to_owned(),
        Vec::from_iter(arguments.iter().map(|argument| PgOid::from(argument.oid()))),
    );
    if let Some(plan) = PLANS.with_borrow(|plans| plans.get(&key).cloned()) {
        return plan;
    }
    let plan = Rc::new(client.prepare_mut(query, &key.1).expect(SPI_FAILED).keep());
    PLANS.with_borrow_mut(|plans| plans.insert(key, Rc::clone(&plan)));
    plan
}

pub fn first<T: FromDatum + 'static>(query: &str, arguments: &[DatumWithOid]) -> Option<T> {
    rows(query, arguments, |row| row.get(1)).into_iter().next().flatten()
}

/// As [`rows`], for a query that changes nothing. It also runs on a replica.
pub fn read<T>(query: &str, arguments: &[DatumWithOid], read: impl Fn(&Row) -> T) -> Vec<T> {
    Spi::connect(|client| collect(client.select(query, None, arguments).expect(SPI_FAILED), &read))
}

pub fn read_first<T: FromDatum + 'static>(query: &str, arguments: &[DatumWithOid]) -> Option<T> {
    read(query, arguments, |row| row.get(1)).into_iter().next().flatten()
}

pub fn run(query: &str, arguments: &[DatumWithOid]) {
    rows(query, arguments, |_| ());
}

/// Reads a large result in batches. Other queries may run in between.
pub fn stream<T, F: Fn(&Row) -> T>(
    query: &str,
    arguments: &[DatumWithOid],
    read: F,
) -> impl Iterator<Item = T> + use<T, F> {
    const BATCH: libc::c_long = 2000;
    let mut name =
        Some(Spi::connect(|client| client.open_cursor(query, arguments).detach_into_name()));
    let batches = std::iter::from_fn(move || {
        Spi::connect(|client| {
            let mut cursor = client.find_cursor(&name.take()?).expect(SPI_FAILED);
            let batch = collect(cursor.fetch(BATCH).expect(SPI_FAILED), &read);
            name = (!batch.is_empty()).then(|| cursor.detach_into_name());
            Some(batch)
        })
    });
    batches.flatten()
}

fn collect<T>(mut table: SpiTupleTable, read: &impl Fn(&Row) -> T) -> Vec<T> {
    let mut rows = Vec::with_capacity(table.len());
    while table.next().is_some() {
        rows.push(read(&Row(&table)));
    }
    rows
}

/// Frees what `work` allocates in PostgreSQL, such as the arguments of a query.
pub fn with_scratch_memory<T: 'static>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the result owns its data, so nothing in the context outlives it.
    unsafe {
        let mut scratch = PgMemoryContexts::new("bigi_s scratch");
        let previous = scratch.set_as_current();
        // After an error the context is left to its parent, since error handling may still use it.
        let scratch = ManuallyDrop::new(scratch);
        let result = work();
        PgMemoryContexts::For(previous.value()).set_as_current();
        drop(ManuallyDrop::into_inner(scratch));
        result
    }
}
