//! `bigi`: an ordinary database client for bigi_s, and the keeper of a private server.

mod bbox;
mod connection;
mod database;
mod export;
mod glb;
mod history;
mod interrupt;
mod load;
mod markup;
mod models;
mod output;
mod plan;
mod progress;
mod qgis;
mod query;
mod resources;
mod schedule;
mod server;
mod table;

use std::{io, process::ExitCode};

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

/// Loads IFC, CityGML and CityJSON models into PostgreSQL, and gets them back.
///
/// It connects by DATABASE_URL or the PG* variables, and otherwise to its own private server.
#[derive(Parser)]
#[command(name = "bigi", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Load models, context data or containers
    Load(load::Arguments),
    /// Write a model as a file
    Export(export::Arguments),
    /// List the models
    Models {
        /// As a JSON array
        #[arg(long)]
        json: bool,
    },
    /// Remove models
    Drop {
        /// Names or ids
        #[arg(required = true)]
        models: Vec<String>,
    },
    /// Make a multi-model container of loaded models, for `bigi export`
    Container {
        name: String,
        /// Names or ids
        #[arg(required = true)]
        models: Vec<String>,
        /// The container's CRS [default: that of its first model]
        #[arg(long)]
        srid: Option<i32>,
    },
    /// List a model's revisions
    Log(history::log::Arguments),
    /// Show what has changed between two revisions or two models
    Diff(history::diff::Arguments),
    /// Take a revision back
    Undo(history::undo::Arguments),
    /// Run a QL4BIM query, from a file or statement by statement
    Query(query::Arguments),
    /// Load a construction schedule from a CSV file
    Schedule(schedule::Arguments),
    /// Write a styled QGIS project of all that is loaded
    Qgis(qgis::Arguments),
    /// Draw a storey or a site as SVG
    Plan(plan::Arguments),
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Run the private server
    #[command(subcommand)]
    Server(server::Command),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Load(arguments) => load::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Models { json } => models::list(json),
        Command::Drop { models } => models::drop(&models),
        Command::Container { name, models, srid } => models::contain(&name, &models, srid),
        Command::Log(arguments) => history::log::run(&arguments),
        Command::Diff(arguments) => history::diff::run(&arguments),
        Command::Undo(arguments) => history::undo::run(&arguments),
        Command::Query(arguments) => query::run(&arguments),
        Command::Schedule(arguments) => schedule::run(&arguments),
        Command::Qgis(arguments) => qgis::run(&arguments),
        Command::Plan(arguments) => plan::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "bigi", &mut script);
            output::write(None, |out| Ok(out.write_all(&script)?))
        }
        Command::Server(command) => server::run(&command),
    };
    report(outcome)
}

fn report(outcome: Result<()>) -> ExitCode {
    if interrupt::has_happened() {
        return ExitCode::from(interrupt::EXIT_CODE);
    }
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // As when the output goes to `head`.
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    eprintln!("bigi: {}", describe(&error));
    ExitCode::FAILURE
}

/// With the SQLSTATE, detail and hint of a database error.
fn describe(error: &anyhow::Error) -> String {
    match error.downcast_ref::<database::Report>() {
        Some(refusal) => refusal.to_string(),
        None => format!("{error:#}"),
    }
}
