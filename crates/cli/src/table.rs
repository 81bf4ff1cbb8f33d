//! Rows as text in columns.

use std::io::{self, Write};

use anyhow::Result;

use crate::database::{Client, Parameter};

/// Prints a query's rows under these titles, or as a JSON array under its own column names.
pub fn print_query(
    client: &mut Client,
    query: &str,
    parameters: &[&dyn Parameter],
    titles: &[&str],
    as_json: bool,
) -> Result<()> {
    if as_json {
        let row = client.query_one(
            &format!("SELECT coalesce(json_agg(r), '[]')::text FROM ({query}) r"),
            parameters,
        )?;
        return Ok(writeln!(io::stdout(), "{}", row.get::<&str>(0))?);
    }
    let query = format!(
        "SELECT ARRAY(SELECT coalesce(value, '') FROM json_each_text(to_json(r))) FROM ({query}) r"
    );
    let mut table = vec![titles.iter().map(|title| (*title).to_owned()).collect()];
    table.extend(client.query(&query, parameters)?.iter().map(|row| row.get::<Vec<String>>(0)));
    Ok(print("", &table)?)
}

/// Prints rows of equal length in columns.
pub fn print(indent: &str, rows: &[Vec<String>]) -> io::Result<()> {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    for row in rows {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{:width$}  ", cell.replace(char::is_control, " ")));
        writeln!(io::stdout(), "{indent}{}", cells.collect::<String>().trim_end())?;
    }
    Ok(())
}
