//! Trust in the system's root certificates, which libpq itself has only from version 16.

use std::env;

use anyhow::{Context, Result, ensure};

use crate::database::{Options, environment};

const FIRST_LIBPQ_WITH_SYSTEM_ROOTS: i32 = 160_000;

/// The system's roots count in two cases:
/// - `sslrootcert=system`, which implies `sslmode=verify-full` and allows no other;
/// - `sslmode=verify-full` where the user has no root certificate of their own.
pub fn apply(options: &mut Options) -> Result<()> {
    let effective = options.with_defaults();
    let is_wanted = match effective.get("sslrootcert") {
        Some(roots) => roots == "system",
        None => effective.get("sslmode") == Some("verify-full") && !has_own_roots(),
    };
    if !is_wanted {
        return Ok(());
    }
    // A variable ranks below all else, so this changes only the default.
    if environment::get("PGSSLMODE").is_none() {
        environment::set("PGSSLMODE", "verify-full");
    }
    let effective = options.with_defaults();
    let mode = effective.get("sslmode").unwrap_or_default();
    // Anyone can get a certificate from a public authority, so only its host name proves anything.
    ensure!(
        mode == "verify-full",
        "sslmode \"{mode}\" is too weak for sslrootcert=system; use verify-full"
    );
    options.set("sslrootcert", &name_for_libpq()?);
    Ok(())
}

fn has_own_roots() -> bool {
    env::home_dir().is_some_and(|home| home.join(".postgresql/root.crt").exists())
}

fn name_for_libpq() -> Result<String> {
    if crate::database::libpq_version() >= FIRST_LIBPQ_WITH_SYSTEM_ROOTS {
        return Ok("system".to_owned());
    }
    environment::get("SSL_CERT_FILE")
        .or_else(|| Some(openssl_probe::probe().cert_file?.to_string_lossy().into_owned()))
        .context("found no root certificates; install ca-certificates, or set SSL_CERT_FILE")
}
