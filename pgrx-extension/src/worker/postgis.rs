//! Makes PostGIS's handler for a cancel safe.
//!
//! In PostGIS 3.3.2 that handler sets a thread-local flag, and the C library allocates such a flag
//! when it is first used. A cancel that arrives during another allocation then aborts the backend.

use std::{
    cell::Cell,
    ffi::{CStr, CString, c_int, c_void},
};

use pgrx::pg_sys;

use crate::store;

unsafe extern "C" {
    /// Takes the number of a library and an offset among its thread-local variables.
    fn __tls_get_addr(place: *const [usize; 2]) -> *mut c_void;
}

/// Loads PostGIS and allocates its flag, once in a session.
pub fn prepare_for_cancel() {
    thread_local! {
        static IS_PREPARED: Cell<bool> = const { Cell::new(false) };
    }
    if IS_PREPARED.get() {
        return;
    }
    let library = store::postgis_library().and_then(|name| CString::new(name).ok());
    let Some(library) = library else { return };
    let mut modules = Vec::<usize>::new();
    // SAFETY: the callback gets the list that it expects, and the numbers are of loaded libraries.
    unsafe {
        pg_sys::load_file(library.as_ptr(), false);
        libc::dl_iterate_phdr(Some(note_postgis), (&raw mut modules).cast());
        for module in modules {
            __tls_get_addr(&[module, 0]);
        }
    }
    IS_PREPARED.set(true);
}

unsafe extern "C" fn note_postgis(
    library: *mut libc::dl_phdr_info,
    _size: usize,
    modules: *mut c_void,
) -> c_int {
    // SAFETY: the C library passes a description with a name, and `modules` is the caller's list.
    unsafe {
        let library = &*library;
        let path = CStr::from_ptr(library.dlpi_name).to_string_lossy();
        if library.dlpi_tls_modid != 0 && path.contains("/postgis") {
            (*modules.cast::<Vec<usize>>()).push(library.dlpi_tls_modid);
        }
    }
    0
}
