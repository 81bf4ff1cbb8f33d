//! `bigi export`.

mod extension;

use std::{
    io::{BufWriter, Write},
    path::PathBuf,
};

use anyhow::Result;

use crate::database::Client;
use extension::Source;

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
    let row =
        client.query_one("SELECT format, file_name FROM bigi_s.model WHERE id = $1", &[&id])?;
    let source = Source { format: row.get(0), file_name: row.get(1) };
    let output = arguments.output.as_deref();
    let format = source.format_to_write(arguments.format.as_deref(), output)?;
    let is_stored_file = source.is_kept_as_file() && format == source.format;
    crate::output::write(output, |out| {
        if is_stored_file {
            let query = "SELECT bigi_s.export_file($1, $2)";
            Ok(out.write_all(client.query_one(query, &[&id, &arguments.plain])?.get(0))?)
        } else {
            convert(&mut client, id, &format, arguments, out)
        }
    })
}

fn convert(
    client: &mut Client,
    id: i32,
    format: &str,
    arguments: &Arguments,
    out: &mut dyn Write,
) -> Result<()> {
    if format == "glb" {
        let content = crate::glb::export(client, id, arguments.lod, arguments.srid)?;
        return Ok(out.write_all(&content)?);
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
