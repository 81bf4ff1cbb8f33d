//! Our errors as PostgreSQL's.

use bigi_report::{Error, ErrorKind, Result};
use pgrx::{PgLogLevel, PgSqlErrorCode as Code, pg_sys::panic::ErrorReport};

/// Runs the body of an SQL function, and raises its error.
pub fn raising<T>(body: impl FnOnce() -> Result<T>) -> T {
    body().unwrap_or_else(|error| raise(error))
}

fn raise(error: Error) -> ! {
    let code = match error.kind {
        ErrorKind::Malformed => Code::ERRCODE_INVALID_TEXT_REPRESENTATION,
        ErrorKind::Unsupported => Code::ERRCODE_FEATURE_NOT_SUPPORTED,
        ErrorKind::LimitExceeded => Code::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        ErrorKind::InvalidArgument => Code::ERRCODE_INVALID_PARAMETER_VALUE,
        ErrorKind::NotFound => Code::ERRCODE_NO_DATA_FOUND,
        ErrorKind::Duplicate => Code::ERRCODE_UNIQUE_VIOLATION,
        ErrorKind::NotPermitted => Code::ERRCODE_INSUFFICIENT_PRIVILEGE,
        ErrorKind::Io => Code::ERRCODE_IO_ERROR,
        ErrorKind::Cancelled => Code::ERRCODE_QUERY_CANCELED,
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

/// Lets a cancel or a timeout stop a long loop.
pub fn heartbeat() {
    pgrx::check_for_interrupts!();
}
