use std::{
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

use anyhow::Result;

use crate::database::Client;

#[derive(clap::Args)]
pub struct Arguments {
    /// The model's name or id
    model: String,
    /// ifc, citygml2, citygml3, cityjson, cityjsonseq, bot, ifcowl or glb [default: by the output's extension, or the model's own]
    #[arg(short, long)]
    format: Option<String>,
    /// Only this level of detail [default: all]
    #[arg(long, value_parser = clap::value_parser!(i32).range(0..=4))]
    lod: Option<i32>,
    /// The CRS to write the coordinates in [default: the model's own]
    #[arg(long)]
    srid: Option<i32>,
    /// What the IRIs of bot and ifcowl start with
    #[arg(long)]
    base_iri: Option<String>,
    /// Write a container without the extension for typed links
    #[arg(long)]
    plain: bool,
    /// The file to write [default: standard output]
    #[arg(short, long)]
    output: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut client = crate::connection::connect()?;
    let id = crate::models::find(&mut client, &arguments.model)?;
    crate::output::write(arguments.output.as_deref(), |out| write(&mut client, id, arguments, out))
}

fn format_for(path: &Path) -> Option<&'static str> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "ifc" => Some("ifc"),
        "gml" => Some("citygml"),
        "json" => Some("cityjson"),
        "jsonl" => Some("cityjsonseq"),
        "glb" => Some("glb"),
        "ttl" => Some("bot"),
        _ => None,
    }
}

fn write(client: &mut Client, id: i32, arguments: &Arguments, out: &mut dyn Write) -> Result<()> {
    let own: String =
        client.query_one("SELECT format FROM bigi_s.model WHERE id = $1", &[&id])?.get(0);
    let is_file = !matches!(own.as_str(), "ifc" | "citygml" | "cityjson");
    let by_name = arguments
        .output
        .as_deref()
        .and_then(format_for)
        .filter(|format| !is_file || matches!(*format, "bot" | "glb"));
    let format = arguments.format.as_deref().or(by_name).unwrap_or(&own);
    if format == "glb" {
        return Ok(out.write_all(&crate::glb::export(
            client,
            id,
            arguments.lod,
            arguments.srid,
        )?)?);
    } else if is_file && format == own {
        let row =
            client.query_one("SELECT bigi_s.export_file($1, $2)", &[&id, &arguments.plain])?;
        return Ok(out.write_all(row.get(0))?);
    }
    let query = "SELECT bigi_s.export($1, $2, $3, $4, $5)";
    let mut rows = client
        .stream(query, &[&id, &format, &arguments.lod, &arguments.srid, &arguments.base_iri])?;
    let mut out = BufWriter::new(out);
    while let Some(row) = rows.next_row()? {
        writeln!(out, "{}", row.get::<&str>(0))?;
    }
    Ok(out.flush()?)
}
