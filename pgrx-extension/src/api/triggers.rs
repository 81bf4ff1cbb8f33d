//! Trigger functions. PostgreSQL asks for no right to execute one when it fires.

use bigi_report::Error;
use pgrx::{
    PgRelation, PgTrigger, pg_extern,
    pg_sys::{self, Datum, FunctionCallInfo},
};

use super::raw::RawValue;
use crate::{errors::raise, transaction};

#[pg_extern(sql = false)]
fn announce_change() -> RawValue {
    transaction::announce_change();
    RawValue(Datum::null())
}

/// Runs `bigi_s._before_commit` as the role that made the edit, which a SECURITY DEFINER function
/// may have changed. Before version 18, a deferred trigger runs as the role that commits.
#[pg_extern(sql = false)]
fn finish_as_editor(call: FunctionCallInfo) -> RawValue {
    // SAFETY: the inner function is a trigger function too, and an error restores the role.
    unsafe {
        let editor = editor(call).unwrap_or_else(|| {
            raise(Error::argument("this function is only for the trigger of bigi_s._pending"))
        });
        let mut committer = pg_sys::InvalidOid;
        let mut context = 0;
        pg_sys::GetUserIdAndSecContext(&mut committer, &mut context);
        pg_sys::SetUserIdAndSecContext(
            editor,
            context | pg_sys::SECURITY_LOCAL_USERID_CHANGE as i32,
        );
        let name = [Some(c"bigi_s._before_commit()".as_ptr().into())];
        let function =
            pgrx::direct_function_call(pg_sys::regprocedurein, &name).expect("it exists");
        let mut inner = pg_sys::FmgrInfo::default();
        pg_sys::fmgr_info(function, &mut inner);
        let mut inner_call = pg_sys::FunctionCallInfoBaseData {
            flinfo: &mut inner,
            context: (*call).context,
            ..Default::default()
        };
        let address = inner.fn_addr.expect("it has a handler");
        pg_sys::ffi::pg_guard_ffi_boundary(|| address(&mut inner_call));
        pg_sys::SetUserIdAndSecContext(committer, context);
    }
    RawValue(Datum::null())
}

/// None unless the row is of our own table, whose trigger fires only for the role that the row names.
unsafe fn editor(call: FunctionCallInfo) -> Option<pg_sys::Oid> {
    // SAFETY: the caller has it from the server.
    let trigger = unsafe { PgTrigger::from_fcinfo(call.as_ref()?) }.ok()?;
    let table: PgRelation = trigger.relation().ok()?;
    if table.namespace() != "bigi_s" || table.name() != "_pending" {
        return None;
    }
    trigger.new()?.get_by_name("edited_by").ok()?
}
