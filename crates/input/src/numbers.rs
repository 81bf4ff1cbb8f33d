//! Rows of numbers in text, as surveying software and spreadsheets write them.

/// The cells of a line. A comma is a decimal mark where something else parts them.
pub fn cells(line: &str) -> impl Iterator<Item = &str> {
    let has_words = || line.split_whitespace().nth(2).is_some() && !line.contains(", ");
    let delimiter = [';', '\t', '|'].into_iter().find(|mark| line.contains(*mark));
    let delimiter = delimiter.or_else(|| (line.contains(',') && !has_words()).then_some(','));
    let parts = line
        .split(move |letter: char| delimiter.map_or(letter.is_whitespace(), |mark| letter == mark));
    parts
        .map(|cell| cell.trim().trim_matches('"'))
        .filter(move |cell| !cell.is_empty() || delimiter.is_some_and(|mark| mark != '\t'))
}

pub fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replacen(',', ".", 1).parse().ok())
}

/// Whether a line has three numbers in a row.
pub fn has_position(line: &str) -> bool {
    let are_numbers: Vec<_> = cells(line).map(|cell| number(cell).is_some()).collect();
    are_numbers.windows(3).any(|three| three == [true; 3])
}
