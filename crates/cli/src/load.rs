use std::{
    fs::File,
    io::{self, Read, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

use crate::{
    database::{Client, Parameter},
    interrupt,
    progress::Progress,
};

/// A larger file is sent in parts, since a message to the server ends at 1 GB.
const WHOLE_BYTES: u64 = 16 << 20;
/// Both sides can use their buffers again at this size; larger ones are fresh memory each time.
const PART_BYTES: usize = 1 << 20;

/// The call that takes a file as its last parameter, and the one that takes it as an upload.
type Calls = [&'static str; 2];
const LOAD: Calls =
    ["SELECT bigi_s.load($6, $1, $2, $3, $4, $5)", "SELECT bigi_s.load_upload($1, $2, $3, $4, $5)"];
const MERGE: Calls = ["SELECT bigi_s.merge_revision($1, $2)", "SELECT bigi_s.merge_upload($1)"];

#[derive(clap::Args)]
pub struct Arguments {
    /// IFC, CityGML, CityJSON, GeoJSON, DXF, OBJ, XYZ, LAS, LAZ, PDF or .mmc files; as they are, zipped or gzipped
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The model's name [default: the file's name]
    #[arg(long)]
    name: Option<String>,
    /// The projected CRS to keep map geometry in
    #[arg(long)]
    srid: Option<i32>,
    /// The CRS of the file's coordinates, where it names none or a wrong one
    #[arg(long)]
    source_srid: Option<i32>,
    /// Replace a model of the same name
    #[arg(long)]
    replace: bool,
    /// Give a model of the same name this file, and keep the edits made since its last one
    #[arg(long, conflicts_with_all = ["replace", "srid", "source_srid"])]
    merge: bool,
    /// The message of the revision
    #[arg(short, long)]
    message: Option<String>,
}

/// Each file has its own transaction, so one that is refused does not stop the rest.
pub fn run(arguments: &Arguments) -> Result<()> {
    ensure!(
        arguments.name.is_none() || arguments.files.len() == 1,
        "--name goes with one file only"
    );
    let mut client = crate::connection::connect()?;
    let progress = Progress::new(arguments.files.len())?;
    client.on_notice(progress.listener());
    let mut names = Vec::new();
    let mut failures = 0;
    for (index, path) in arguments.files.iter().enumerate() {
        progress.start_file(index, path);
        match load(&mut client, path, arguments, &mut names, &progress) {
            // A closed output must not stop the loading.
            Ok(summary) => _ = progress.suspend(|| writeln!(io::stdout(), "{summary}")),
            Err(error) if interrupt::has_happened() => return Err(error),
            Err(error) => {
                failures += 1;
                progress.suspend(|| {
                    eprintln!("{}: not loaded: {}", path.display(), crate::describe(&error))
                });
            }
        }
    }
    ensure!(failures == 0, "{failures} of {} files could not be loaded", arguments.files.len());
    Ok(())
}

/// `names` are those of the models that this command has loaded so far.
fn load(
    client: &mut Client,
    path: &Path,
    arguments: &Arguments,
    names: &mut Vec<String>,
    progress: &Progress,
) -> Result<String> {
    let started = Instant::now();
    let file_name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let name = arguments.name.clone().unwrap_or_else(|| file_name.clone());
    ensure!(
        !names.contains(&name),
        "an earlier file has the same name; load this one apart, with --name"
    );
    let file = File::open(path).context("could not open it")?;
    let options: [&dyn Parameter; 5] =
        [&name, &arguments.srid, &arguments.source_srid, &arguments.replace, &file_name];
    let id = client.transaction(|client| {
        // The server then stops even if this program is killed.
        set_if_known(client, "client_connection_check_interval = 1000")?;
        if progress.is_shown() {
            set_if_known(client, "bigi_s.report_progress = on")?;
        }
        crate::history::set_message(client, arguments.message.as_deref())?;
        let query = "SELECT id FROM bigi_s.model WHERE name = $1";
        let merged_into = if arguments.merge { client.query_opt(query, &[&name])? } else { None };
        match merged_into.map(|row| row.get::<i32>(0)) {
            Some(id) => send(client, &file, MERGE, &[&id], progress).map(|_| id),
            None => send(client, &file, LOAD, &options, progress),
        }
    })?;
    names.push(name);
    summary(client, path, id, started.elapsed())
}

/// For this transaction only, since a pooler gives the session to others afterwards.
fn set_if_known(client: &mut Client, assignment: &str) -> Result<()> {
    client.run_script(&format!(
        "DO $$ BEGIN SET LOCAL {assignment};
        EXCEPTION WHEN invalid_parameter_value OR invalid_name THEN NULL; END $$"
    ))
}

/// Gives the file to one of the calls, and returns its result.
fn send(
    client: &mut Client,
    file: &File,
    [with_file, with_upload]: Calls,
    options: &[&dyn Parameter],
    progress: &Progress,
) -> Result<i32> {
    let size = file.metadata()?.len();
    let read = |count: u64, content: &mut Vec<u8>| {
        content.clear();
        file.take(count).read_to_end(content).context("could not read it")
    };
    let mut content = Vec::new();
    progress.show_sent(0, size);
    if (read(WHOLE_BYTES, &mut content)? as u64) < WHOLE_BYTES {
        let answer = client.send(with_file, &[options, &[&content.as_slice()]].concat())?;
        progress.show_sent(content.len() as u64, size);
        return Ok(answer.only_row()?.get(0));
    }
    while !content.is_empty() {
        for part in content.chunks(PART_BYTES) {
            let sent: i64 = client.query_one("SELECT bigi_s.upload($1)", &[&part])?.get(0);
            progress.show_sent(sent.unsigned_abs(), size);
        }
        read(PART_BYTES as u64, &mut content)?;
    }
    Ok(client.query_one(with_upload, options)?.get(0))
}

fn summary(client: &mut Client, path: &Path, id: i32, time: Duration) -> Result<String> {
    let query = "SELECT format('%s %s, %s objects, SRID %s (%s)', format, schema_version,
            (SELECT count(*) FROM bigi_s.object WHERE model_id = m.id), srid, georeference)
        FROM bigi_s.model m WHERE id = $1";
    let facts: String = client.query_one(query, &[&id])?.get(0);
    let mut summary =
        format!("{}: model {id}, {facts}, {:.1} s", path.display(), time.as_secs_f64());
    let query =
        "SELECT severity, code, count(*), min(message) FROM bigi_s.finding WHERE model_id = $1
        GROUP BY severity, code ORDER BY array_position('{error,warning,info}', severity), code";
    for row in client.query(query, &[&id])? {
        let (severity, code, count, message): (&str, &str, i64, &str) =
            (row.get(0), row.get(1), row.get(2), row.get(3));
        let more = if count > 1 {
            format!(" (and {} more in bigi_s.finding)", count - 1)
        } else {
            String::new()
        };
        summary +=
            &format!("\n  {severity} {code}: {}{more}", message.replace(char::is_control, " "));
    }
    Ok(summary)
}
