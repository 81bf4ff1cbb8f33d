//! Bulk writes through the server's own COPY.

use std::{
    cell::Cell,
    ffi::{CStr, CString, c_int, c_void},
    ptr::null_mut,
};

use pgrx::{pg_guard, pg_sys};

use super::{field::Field, spi::with_scratch_memory};
use crate::backend;

const FLUSH_BYTES: usize = 1 << 20;
/// The signature of the binary format, with no flags and no extension.
const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";

/// Rows on their way to one table. Call [`Self::flush`] after the last.
pub struct Table {
    name: &'static CStr,
    columns: &'static str,
    buffer: Vec<u8>,
}

impl Table {
    /// `columns` has their names, with spaces between.
    pub fn new(name: &'static CStr, columns: &'static str) -> Self {
        Self { name, columns, buffer: Vec::new() }
    }

    pub fn row(&mut self, fields: &[&dyn Field]) {
        debug_assert_eq!(fields.len(), self.columns.split_whitespace().count());
        if self.buffer.is_empty() {
            self.buffer.extend(HEADER);
        }
        self.buffer.extend((fields.len() as i16).to_be_bytes());
        fields.iter().for_each(|field| field.write(&mut self.buffer));
        if self.buffer.len() >= FLUSH_BYTES {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        let (name, columns, buffer) = (self.name, self.columns, std::mem::take(&mut self.buffer));
        if !buffer.is_empty() {
            backend::post(move || {
                let _encoding = Utf8Client::pretend();
                UNREAD.set(buffer.as_slice());
                // SAFETY: the buffer outlives the COPY, and every COPY sets UNREAD before it starts.
                with_scratch_memory(|| unsafe { copy_unread(name, columns) });
            });
        }
    }
}

/// Binary COPY reads text in the client's encoding, whatever its options say.
struct Utf8Client(c_int);

impl Utf8Client {
    fn pretend() -> Self {
        // SAFETY: the database is UTF8, so that setting needs no conversion.
        unsafe {
            let previous = pg_sys::pg_get_client_encoding();
            pg_sys::SetClientEncoding(pg_sys::pg_enc::PG_UTF8 as c_int);
            Self(previous)
        }
    }
}

impl Drop for Utf8Client {
    fn drop(&mut self) {
        // SAFETY: the session has had this encoding, so its conversion is prepared.
        unsafe { pg_sys::SetClientEncoding(self.0) };
    }
}

thread_local! {
    /// COPY's callback takes no argument of ours.
    static UNREAD: Cell<*const [u8]> = const { Cell::new(&[]) };
}

#[pg_guard]
unsafe extern "C-unwind" fn supply(out: *mut c_void, _at_least: c_int, at_most: c_int) -> c_int {
    // SAFETY: see `flush`; PostgreSQL gives room for `at_most` bytes.
    unsafe {
        let unread = &*UNREAD.get();
        let (now, later) = unread.split_at(unread.len().min(at_most as usize));
        out.cast::<u8>().copy_from_nonoverlapping(now.as_ptr(), now.len());
        UNREAD.set(later);
        now.len() as c_int
    }
}

/// This checks no privilege, so every caller first writes or locks the model's row through SQL.
unsafe fn copy_unread(table: &CStr, columns: &str) {
    // SAFETY: the calls follow DoCopy in commands/copy.c.
    unsafe {
        let string =
            |text: &CStr| pg_sys::makeString(pg_sys::pstrdup(text.as_ptr())).cast::<c_void>();
        let lock = pg_sys::RowExclusiveLock as pg_sys::LOCKMODE;
        let schema = pg_sys::get_namespace_oid(c"bigi_s".as_ptr(), false);
        let relation = pg_sys::table_open(pg_sys::get_relname_relid(table.as_ptr(), schema), lock);
        let parse_state = pg_sys::make_parsestate(null_mut());
        pg_sys::addRangeTableEntryForRelation(
            parse_state,
            relation,
            lock,
            null_mut(),
            false,
            false,
        );
        let names = columns.split_whitespace().filter_map(|name| CString::new(name).ok());
        let names = names.fold(null_mut(), |list, name| pg_sys::lappend(list, string(&name)));
        let format =
            pg_sys::makeDefElem(pg_sys::pstrdup(c"format".as_ptr()), string(c"binary").cast(), -1);
        let options = pg_sys::lappend(null_mut(), format.cast());
        let copy = pg_sys::BeginCopyFrom(
            parse_state,
            relation,
            null_mut(),
            null_mut(),
            false,
            Some(supply),
            names,
            options,
        );
        pg_sys::CopyFrom(copy);
        pg_sys::EndCopyFrom(copy);
        pg_sys::table_close(relation, pg_sys::NoLock as pg_sys::LOCKMODE);
    }
}
