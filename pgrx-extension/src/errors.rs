//! Our errors as PostgreSQL's.

use std::time::Instant;

use bigi_report::{Error, ErrorKind, Result};
use pgrx::{PgLogLevel, PgSqlErrorCode as Code, pg_sys::panic::ErrorReport};

use crate::allocator::ReleaseOnDrop;
pub use crate::backend::heartbeat;

/// Runs the body of an SQL function, and raises its error.
pub fn raising<T>(body: impl FnOnce() -> Result<T>) -> T {
    let _release = ReleaseOnDrop(Instant::now());
    body().unwrap_or_else(|error| raise(error))
}

fn raise(error: Error) -> ! {
    let code = match error.kind {
        ErrorKind::Malformed => Code::ERRCODE_INVALID_TEXT_REPRESENTATION,
        ErrorKind::Syntax => Code::ERRCODE_SYNTAX_ERROR,
        ErrorKind::Unsupported => Code::ERRCODE_FEATURE_NOT_SUPPORTED,
        ErrorKind::LimitExceeded => Code::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        ErrorKind::InvalidArgument => Code::ERRCODE_INVALID_PARAMETER_VALUE,
        ErrorKind::NotFound => Code::ERRCODE_NO_DATA_FOUND,
        ErrorKind::Duplicate => Code::ERRCODE_UNIQUE_VIOLATION,
        ErrorKind::NotPermitted => Code::ERRCODE_INSUFFICIENT_PRIVILEGE,
        ErrorKind::Io => Code::ERRCODE_IO_ERROR,
        ErrorKind::StillNeeded => Code::ERRCODE_FOREIGN_KEY_VIOLATION,
        ErrorKind::Conflict => Code::ERRCODE_T_R_SERIALIZATION_FAILURE,
    };
    let printable = |text: &str| text.replace('\0', " ");
    let mut report = ErrorReport::new(code, printable(&error.to_string()), "bigi_s");
    if let Some(detail) = &error.detail {
        report = report.set_detail(printable(detail));
    }
    if let Some(hint) = &error.hint {
        report = report.set_hint(printable(hint));
    }
    report.report(PgLogLevel::ERROR);
    unreachable!("an ERROR does not return")
}

pub fn required<T>(parameter: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| Error::argument(format!("{parameter} must not be NULL")))
}

pub fn conflict() -> Error {
    Error::new(ErrorKind::Conflict, "other transactions keep changing the same part of the model")
        .hint("Run the statement again.")
}

/// Repeats work that gives up, before it writes, when another transaction got there first.
pub fn retrying<T>(mut work: impl FnMut() -> Result<T>) -> Result<T> {
    const ATTEMPTS: usize = 100;
    let is_final = |outcome: &Result<T>| {
        !outcome.as_ref().is_err_and(|error| error.kind == ErrorKind::Conflict)
    };
    (0..ATTEMPTS).map(|_| work()).find(is_final).unwrap_or_else(|| Err(conflict()))
}
