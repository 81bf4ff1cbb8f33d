use std::io::{self, Write};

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
