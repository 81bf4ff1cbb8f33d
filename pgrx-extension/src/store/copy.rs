//! Bulk writes through the server's own COPY.

use std::{
    cell::Cell,
    ffi::{CStr, CString, c_int, c_void},
    fmt::Display,
    io::Write,
    ptr::null_mut,
};

use pgrx::{pg_guard, pg_sys};

use super::spi::with_scratch_memory;

const FLUSH_BYTES: usize = 4 << 20;

/// Rows on their way to one table. Call [`Self::flush`] after the last.
pub struct Table {
    name: &'static CStr,
    columns: &'static str,
    /// In COPY's text format: the binary one would read text in the client's encoding.
    buffer: Vec<u8>,
}

impl Table {
    /// `columns` has their names, with spaces between.
    pub fn new(name: &'static CStr, columns: &'static str) -> Self {
        Self { name, columns, buffer: Vec::new() }
    }

    pub fn row(&mut self, fields: &[&dyn Field]) {
        debug_assert_eq!(fields.len(), self.columns.split_whitespace().count());
        for field in fields {
            field.write(&mut self.buffer);
            self.buffer.push(b'\t');
        }
        self.buffer.pop();
        self.buffer.push(b'\n');
        if self.buffer.len() >= FLUSH_BYTES {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if !self.buffer.is_empty() {
            UNREAD.set(self.buffer.as_slice());
            // SAFETY: the buffer outlives the COPY, and every COPY sets UNREAD before it starts.
            with_scratch_memory(|| unsafe { copy_unread(self.name, self.columns) });
            self.buffer.clear();
        }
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
        let encoding =
            pg_sys::makeDefElem(pg_sys::pstrdup(c"encoding".as_ptr()), string(c"UTF8").cast(), -1);
        let options = pg_sys::lappend(null_mut(), encoding.cast());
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

pub trait Field {
    fn write(&self, out: &mut Vec<u8>);
}

/// A value whose text needs no escapes, such as a number.
pub struct Plain<T>(pub T);

impl<T: Display> Field for Plain<T> {
    fn write(&self, out: &mut Vec<u8>) {
        _ = write!(out, "{}", self.0);
    }
}

/// Geometry as EWKB.
pub struct Hex(pub Vec<u8>);

impl Field for Hex {
    fn write(&self, out: &mut Vec<u8>) {
        let digit = |nibble: u8| b"0123456789ABCDEF"[usize::from(nibble)];
        out.extend(self.0.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]));
    }
}

/// A bytea.
pub struct Bytes(pub Hex);

impl Field for Bytes {
    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(br"\\x");
        self.0.write(out);
    }
}

impl Field for &str {
    fn write(&self, out: &mut Vec<u8>) {
        let mut rest = self.as_bytes();
        while let Some(at) =
            rest.iter().position(|byte| matches!(byte, b'\\' | b'\t' | b'\n' | b'\r' | 0))
        {
            out.extend_from_slice(&rest[..at]);
            out.extend_from_slice(match rest[at] {
                b'\\' => b"\\\\",
                b'\t' => b"\\t",
                b'\n' => b"\\n",
                b'\r' => b"\\r",
                _ => "\u{fffd}".as_bytes(),
            });
            rest = &rest[at + 1..];
        }
        out.extend_from_slice(rest);
    }
}

impl Field for String {
    fn write(&self, out: &mut Vec<u8>) {
        self.as_str().write(out);
    }
}

impl<T: Field> Field for Option<T> {
    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Some(value) => value.write(out),
            None => out.extend_from_slice(b"\\N"),
        }
    }
}
