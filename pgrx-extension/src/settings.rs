//! The extension's configuration parameters.

use std::{ffi::CString, ptr};

use bigi_report::limits;
use pgrx::{GucContext, GucFlags, GucRegistry, GucSetting, pg_sys};

pub static MAX_THREADS: GucSetting<i32> = GucSetting::<i32>::new(0);

pub fn define() {
    GucRegistry::define_int_guc(
        c"bigi_s.max_threads",
        c"The most worker threads that one statement uses.",
        c"0 is one for each core.",
        &MAX_THREADS,
        0,
        1024,
        GucContext::Userset,
        GucFlags::default(),
    );
    let lasting = |text: &str| CString::new(text).unwrap_or_default().into_raw();
    for limit in limits::ALL {
        let is_size = ptr::eq(limit, &limits::FILE_MEGABYTES);
        let flags = if is_size { GucFlags::UNIT_MB } else { GucFlags::default() };
        // SAFETY: the pointers last, and PostgreSQL writes the value only while no worker runs.
        unsafe {
            pg_sys::DefineCustomIntVariable(
                lasting(limit.setting),
                lasting(limit.description),
                ptr::null(),
                limit.value.as_ptr(),
                limit.default,
                1,
                limit.ceiling,
                pg_sys::GucContext::PGC_SUSET,
                flags.bits(),
                None,
                None,
                None,
            );
        }
    }
}
