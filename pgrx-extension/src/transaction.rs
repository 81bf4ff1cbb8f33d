//! What happens when a transaction ends.

use std::{
    cell::Cell,
    ffi::{c_char, c_void},
    ptr::null_mut,
};

use pgrx::{
    pg_guard,
    pg_sys::{self, SubTransactionId, SubXactEvent, XactEvent},
};

use crate::{ledger, store, upload};

thread_local! {
    /// The earliest subtransaction that has changed data and has not been rolled back.
    static FIRST_CHANGE: Cell<Option<SubTransactionId>> = const { Cell::new(None) };
}

unsafe extern "C-unwind" {
    fn Async_Notify(channel: *const c_char, payload: *const c_char);
}

pub fn register_callbacks() {
    // SAFETY: a library is never unloaded, so the functions last.
    unsafe {
        pg_sys::RegisterXactCallback(Some(at_transaction_event), null_mut());
        pg_sys::RegisterSubXactCallback(Some(at_subtransaction_event), null_mut());
    }
}

/// Has the commit send `NOTIFY qgis`. To send it now would bar `PREPARE TRANSACTION`.
pub fn announce_change() {
    // SAFETY: it only reads the transaction's state.
    let current = unsafe { pg_sys::GetCurrentSubTransactionId() };
    FIRST_CHANGE.set(Some(FIRST_CHANGE.get().map_or(current, |first| first.min(current))));
}

#[pg_guard]
unsafe extern "C-unwind" fn at_transaction_event(event: XactEvent::Type, _data: *mut c_void) {
    if matches!(event, XactEvent::XACT_EVENT_PRE_COMMIT | XactEvent::XACT_EVENT_PRE_PREPARE) {
        store::write_revisions();
    }
    // It comes after the deferred triggers, and before PostgreSQL queues the notifications.
    if event == XactEvent::XACT_EVENT_PRE_COMMIT && FIRST_CHANGE.get().is_some() {
        // SAFETY: the closure holds nothing that an error would have to drop.
        unsafe {
            pg_sys::ffi::pg_guard_ffi_boundary(|| Async_Notify(c"qgis".as_ptr(), c"".as_ptr()));
        }
    }
    FIRST_CHANGE.set(None);
    if matches!(
        event,
        XactEvent::XACT_EVENT_COMMIT | XactEvent::XACT_EVENT_ABORT | XactEvent::XACT_EVENT_PREPARE
    ) {
        ledger::discard();
        upload::discard();
    }
}

#[pg_guard]
unsafe extern "C-unwind" fn at_subtransaction_event(
    event: SubXactEvent::Type,
    id: SubTransactionId,
    _parent: SubTransactionId,
    _data: *mut c_void,
) {
    match event {
        SubXactEvent::SUBXACT_EVENT_START_SUB => ledger::begin_subtransaction(id),
        SubXactEvent::SUBXACT_EVENT_COMMIT_SUB => _ = ledger::end_subtransaction(id),
        SubXactEvent::SUBXACT_EVENT_ABORT_SUB => {
            // All later subtransactions were inside the one that is rolled back.
            FIRST_CHANGE.set(FIRST_CHANGE.get().filter(|first| *first < id));
            ledger::roll_back(id);
            upload::roll_back(id);
        }
        _ => {}
    }
}
