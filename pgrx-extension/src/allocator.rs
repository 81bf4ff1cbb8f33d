//! Loads make millions of small allocations on several threads.

use std::alloc::{GlobalAlloc, Layout};

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned, mi_realloc, mi_realloc_aligned};

/// Every block of mimalloc has it.
const ALIGNMENT: usize = size_of::<usize>();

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
