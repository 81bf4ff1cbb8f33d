//! Loads make millions of small allocations on several threads.

use std::{
    alloc::{GlobalAlloc, Layout},
    time::{Duration, Instant},
};

use libmimalloc_sys::{
    mi_collect, mi_free, mi_malloc, mi_malloc_aligned, mi_option_set, mi_option_t, mi_realloc,
    mi_realloc_aligned,
};

/// Every block of mimalloc has it.
const ALIGNMENT: usize = size_of::<usize>();

/// Freed memory goes back to the system sooner than after mimalloc's own second.
pub fn configure() {
    // From mimalloc.h; the crate has no name for it.
    const PURGE_DELAY: mi_option_t = 15;
    // SAFETY: no other thread runs yet.
    unsafe { mi_option_set(PURGE_DELAY, 50) };
}

/// Gives back what a long call has freed. mimalloc does so only while it is in use,
/// so an idle connection would keep the gigabyte of its last load.
pub struct ReleaseOnDrop(pub Instant);

impl Drop for ReleaseOnDrop {
    fn drop(&mut self) {
        if self.0.elapsed() > Duration::from_secs(1) {
            // SAFETY: it may be called at any time.
            unsafe { mi_collect(true) };
        }
    }
}

/// The `mimalloc` crate always takes the slower calls for a stated alignment.
struct MiMalloc;

#[global_allocator]
static ALLOCATOR: MiMalloc = MiMalloc;

// SAFETY: each block has the layout's alignment, and any thread may free it.
unsafe impl GlobalAlloc for MiMalloc {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match layout.align() {
            ..=ALIGNMENT => unsafe { mi_malloc(layout.size()) },
            wider => unsafe { mi_malloc_aligned(layout.size(), wider) },
        }
        .cast()
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match layout.align() {
            ..=ALIGNMENT => unsafe { mi_realloc(block.cast(), size) },
            wider => unsafe { mi_realloc_aligned(block.cast(), size, wider) },
        }
        .cast()
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        unsafe { mi_free(block.cast()) }
    }
}
