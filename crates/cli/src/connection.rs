//! Finds the database, as libpq would.

use std::env;

use anyhow::{Context, Result, bail};
use native_tls::TlsConnector;
use postgres::{
    Client, Config, NoTls,
    config::{Host, SslMode},
};
use postgres_native_tls::MakeTlsConnector;

use crate::server::Server;

pub fn connect() -> Result<Client> {
    connect_with_config().map(|(client, _)| client)
}

pub fn connect_with_config() -> Result<(Client, Config)> {
    let names_a_server = ["PGHOST", "PGPORT", "PGDATABASE", "PGUSER"]
        .into_iter()
        .any(|name| variable(name).is_some());
    let (mut client, config) = match variable("DATABASE_URL") {
        Some(url) => open(&url)?,
        None if names_a_server => open("")?,
        None if variable("PGSERVICE").is_some() => {
            bail!("PGSERVICE is not supported; set DATABASE_URL or PGHOST")
        }
        None => Server::locate()?.connect()?,
    };
    if client.query_opt("SELECT FROM pg_extension WHERE extname = 'bigi_s'", &[])?.is_none() {
        bail!("the database lacks the extension; run: CREATE EXTENSION bigi_s CASCADE;");
    }
    Ok((client, config))
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// What the URL leaves out comes from the PG* variables.
fn open(url: &str) -> Result<(Client, Config)> {
    let in_url = url.split(['?', '&', ' ']).find_map(|part| part.strip_prefix("sslmode="));
    let mode = in_url.map(str::to_owned).or_else(|| variable("PGSSLMODE")).unwrap_or_default();
    // The driver knows only three of the modes; certificates are checked below.
    let url = url.replace(&format!("sslmode={mode}"), "sslmode=prefer");
    let mut config: Config =
        url.parse().context("DATABASE_URL is not a PostgreSQL connection string")?;
    fill_from_environment(&mut config)?;
    config.ssl_mode(match mode.as_str() {
        "disable" => SslMode::Disable,
        "" | "allow" | "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        _ => bail!("\"{mode}\" is not an sslmode"),
    });
    config.application_name("bigi");
    config.notice_callback(|notice| eprintln!("bigi: {}", notice.message()));
    // A local socket has no TLS, and reading the system's certificates takes longer than most commands.
    let is_local = config.get_hostaddrs().is_empty()
        && config.get_hosts().iter().all(|host| matches!(host, Host::Unix(_)));
    let client = match is_local {
        true => config.ssl_mode(SslMode::Disable).connect(NoTls)?,
        false => config.connect(tls(&mode)?)?,
    };
    Ok((client, config))
}

fn tls(mode: &str) -> Result<MakeTlsConnector> {
    let mut tls = TlsConnector::builder();
    tls.danger_accept_invalid_certs(!mode.starts_with("verify"))
        .danger_accept_invalid_hostnames(mode != "verify-full");
    if let Some(path) = variable("PGSSLROOTCERT").filter(|path| path != "system") {
        let pem = std::fs::read(&path)
            .with_context(|| format!("could not read PGSSLROOTCERT, {path}"))?;
        tls.add_root_certificate(native_tls::Certificate::from_pem(&pem)?)
            .disable_built_in_roots(true);
    }
    Ok(MakeTlsConnector::new(tls.build()?))
}

fn fill_from_environment(config: &mut Config) -> Result<()> {
    if config.get_hosts().is_empty() {
        config.host(&variable("PGHOST").unwrap_or_else(|| "/var/run/postgresql".to_owned()));
    }
    if let (true, Some(port)) = (config.get_ports().is_empty(), variable("PGPORT")) {
        config.port(port.parse().context("PGPORT is not a port number")?);
    }
    if let (None, Some(user)) = (config.get_user(), variable("PGUSER")) {
        config.user(&user);
    }
    if let (None, Some(password)) = (config.get_password(), variable("PGPASSWORD")) {
        config.password(password);
    }
    if let (None, Some(database)) = (config.get_dbname(), variable("PGDATABASE")) {
        config.dbname(&database);
    }
    Ok(())
}
