//! Points as text: x, y and z first in each line, unless a header names other columns.

use std::io::BufRead;

use bigi_geometry::Point;
use bigi_input::numbers::{cells, has_position, number};
use bigi_report::{Error, Findings, Result, excerpt};

use crate::{BATCH_POINTS, TakePoints, is_sound};

const NAMES: [&[&str]; 3] = [
    &["x", "e", "east", "easting"],
    &["y", "n", "north", "northing"],
    &["z", "h", "height", "elevation"],
];

pub fn read(input: &mut dyn BufRead, findings: &mut Findings, take: TakePoints) -> Result<()> {
    let (mut columns, mut has_begun) = (None, false);
    let (mut batch, mut bytes, mut count) = (Vec::new(), Vec::new(), 0);
    while input.read_until(b'\n', &mut bytes)? > 0 {
        let text = String::from_utf8_lossy(&bytes);
        for line in text
            .trim_end_matches(['\r', '\n'])
            .split('\r')
            .map(|line| line.trim_matches([' ', '\u{1a}']))
        {
            count += 1;
            if !has_begun && !has_position(line) {
                columns = named_columns(line).or(columns);
                continue;
            } else if cells(line).all(str::is_empty) || line.starts_with(['#', '/']) {
                continue;
            }
            if !std::mem::replace(&mut has_begun, true)
                && columns.is_none()
                && cells(line).count() > 3
            {
                findings.info(
                    "columns_guessed",
                    "no header names the columns, so the first three were read as x, y and z",
                );
            }
            batch.push(point(line, columns.unwrap_or([0, 1, 2])).ok_or_else(|| {
                Error::malformed(format!("\"{}\" is not a point", excerpt(line)))
                    .at_line(count)
                    .hint("Each line needs x, y and z. A first line can name the columns.")
            })?);
            if batch.len() == BATCH_POINTS {
                take(std::mem::take(&mut batch))?;
            }
        }
        bytes.clear();
    }
    take(batch)
}

fn named_columns(line: &str) -> Option<[usize; 3]> {
    let names: Vec<_> = cells(line.trim_start_matches(['/', '#'])).map(str::to_lowercase).collect();
    let word = |name: &String| name.split([' ', '[', '(']).next().unwrap_or_default().to_owned();
    let [x, y, z] =
        NAMES.map(|known| names.iter().position(|name| known.contains(&word(name).as_str())));
    Some([x?, y?, z?])
}

fn point(line: &str, columns: [usize; 3]) -> Option<Point> {
    let mut point = Point::from([f64::NAN; 3]);
    for (place, cell) in cells(line).enumerate().take(1 + columns.iter().max()?) {
        if let Some(axis) = columns.iter().position(|column| *column == place) {
            point[axis] = number(cell)?;
        }
    }
    Some(point).filter(is_sound)
}
