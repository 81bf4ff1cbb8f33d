//! An object's properties as JSON. Every row of a `citygml` view has them, and SQL's aggregates take twice as long.

use std::{cell::OnceCell, collections::BTreeMap, fmt::Write, ptr};

use pgrx::{FromDatum, IntoDatum, pg_extern, pg_sys};

const QUERY: &std::ffi::CStr =
    c"SELECT set_name, name, value_text, value_number FROM bigi_s._property_value
    WHERE id = ANY ((SELECT value_ids FROM bigi_s._property_list WHERE object_id = $1)::bigint[])";

thread_local! {
    static PLAN: OnceCell<pg_sys::SPIPlanPtr> = const { OnceCell::new() };
}

/// Those without a set by name, and each set as an object of its own.
#[pg_extern(sql = false)]
fn properties_json(object_id: i64) -> String {
    let mut sets = BTreeMap::<Option<String>, String>::new();
    for_each_property(object_id, |set_name, name, text, number| {
        let members = sets.entry(set_name.map(str::to_owned)).or_default();
        let name = quoted(Some(name));
        _ = match number.filter(|number| number.is_finite()) {
            Some(number) => write!(members, ",{name}:{number}"),
            None => write!(members, ",{name}:{}", quoted(text)),
        };
    });
    let member = |(set_name, members): (&Option<String>, &String)| match set_name {
        Some(name) => format!("{}:{{{}}}", quoted(Some(name)), &members[1..]),
        None => members[1..].to_owned(),
    };
    format!("{{{}}}", Vec::from_iter(sets.iter().map(member)).join(","))
}

fn quoted(text: Option<&str>) -> String {
    serde_json::to_string(&text).unwrap_or_default()
}

/// Not through pgrx, which takes a new snapshot in a transaction that has written.
fn for_each_property(
    object_id: i64,
    mut take: impl FnMut(Option<&str>, &str, Option<&str>, Option<f64>),
) {
    // SAFETY: the types are the query's, and the rows are read before SPI_finish frees them.
    unsafe {
        pg_sys::SPI_connect();
        let plan = PLAN.with(|plan| {
            *plan.get_or_init(|| {
                let plan = pg_sys::SPI_prepare(QUERY.as_ptr(), 1, [pg_sys::INT8OID].as_mut_ptr());
                pg_sys::SPI_keepplan(plan);
                plan
            })
        });
        let mut arguments = [object_id.into_datum().unwrap_or(pg_sys::Datum::null())];
        let status = pg_sys::SPI_execute_plan(plan, arguments.as_mut_ptr(), ptr::null(), true, 0);
        assert_eq!(status, pg_sys::SPI_OK_SELECT as i32, "our own queries are valid");
        let table = &*pg_sys::SPI_tuptable;
        for row in 0..pg_sys::SPI_processed as usize {
            let (mut values, mut nulls) = ([pg_sys::Datum::null(); 4], [false; 4]);
            pg_sys::heap_deform_tuple(
                *table.vals.add(row),
                table.tupdesc,
                values.as_mut_ptr(),
                nulls.as_mut_ptr(),
            );
            let [set_name, name, text] =
                [0, 1, 2].map(|column| <&str>::from_datum(values[column], nulls[column]));
            take(set_name, name.unwrap_or_default(), text, f64::from_datum(values[3], nulls[3]));
        }
        pg_sys::SPI_finish();
    }
}
