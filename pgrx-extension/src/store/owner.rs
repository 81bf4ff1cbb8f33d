//! Runs our own statements with the rights of the tables' owner.

use pgrx::pg_sys;

use super::relation;

/// The session's search path still holds, so each operator and function must name its schema.
pub(super) fn as_owner<T>(work: impl FnOnce() -> T) -> T {
    let table = relation::open(c"_model", pg_sys::AccessShareLock);
    let mut role = pg_sys::InvalidOid;
    let mut context = 0;
    // SAFETY: the table is open, and after an error the server restores the role.
    unsafe {
        let owner = (*table.rd_rel).relowner;
        pg_sys::GetUserIdAndSecContext(&mut role, &mut context);
        pg_sys::SetUserIdAndSecContext(
            owner,
            context | pg_sys::SECURITY_LOCAL_USERID_CHANGE as i32,
        );
        let result = work();
        pg_sys::SetUserIdAndSecContext(role, context);
        result
    }
}
