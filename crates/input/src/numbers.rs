//! Rows of numbers in text, as surveying software and spreadsheets write them.

/// The cells of a line. A comma is a decimal mark where something else parts them.
/// Nothing between quotes parts cells.
pub fn cells(line: &str) -> impl Iterator<Item = &str> {
    let has_quotes = line.contains('"');
    let has = |mark: char| {
        line.contains(mark)
            && (!has_quotes || line.split('"').step_by(2).any(|unquoted| unquoted.contains(mark)))
    };
    let has_words = || {
        let mut words = split_unquoted(line, char::is_whitespace).filter(|word| !word.is_empty());
        words.nth(2).is_some() && !line.contains(", ")
    };
    let delimiter = [';', '\t', '|'].into_iter().find(|mark| has(*mark));
    let is_quoted = has_quotes && (line.contains("\",") || line.contains(",\""));
    let delimiter = delimiter.or_else(|| (has(',') && (is_quoted || !has_words())).then_some(','));
    let parts = split_unquoted(line, move |letter| {
        delimiter.map_or(letter.is_whitespace(), |mark| letter == mark)
    });
    parts
        .map(|cell| cell.trim().trim_matches('"').trim())
        .filter(move |cell| !cell.is_empty() || delimiter.is_some_and(|mark| mark != '\t'))
}

fn split_unquoted(line: &str, parts: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut in_quotes = false;
    line.split(move |letter: char| {
        in_quotes ^= letter == '"';
        !in_quotes && parts(letter)
    })
}

/// The mark between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The only mark under which a cell is a number. `500,001` is one under both.
    pub fn shown_by(cell: &str) -> Option<Self> {
        match [Self::Point, Self::Comma].map(|mark| mark.read(cell).is_some()) {
            [true, false] => Some(Self::Point),
            [false, true] => Some(Self::Comma),
            _ => None,
        }
    }

    /// A number whose thousands may be parted by the other mark, a space or an apostrophe.
    pub fn read(self, cell: &str) -> Option<f64> {
        let (decimal, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let parts_thousands =
            |letter: char| letter == other || "' \u{a0}\u{202f}\u{2019}".contains(letter);
        if self == Self::Point
            && let Ok(plain) = cell.parse()
        {
            return Some(plain);
        }
        let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
        let groups: Vec<_> = whole.split(parts_thousands).collect();
        let lead = groups[0].trim_start_matches(['+', '-']);
        let is_grouped = (1..=3).contains(&lead.len())
            && !lead.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let text = groups.concat() + if fraction.is_empty() { "" } else { "." } + fraction;
        text.parse().ok().filter(|_| groups.len() == 1 || is_grouped)
    }
}

pub fn is_number(cell: &str) -> bool {
    DecimalMark::Point.read(cell).or_else(|| DecimalMark::Comma.read(cell)).is_some()
}

/// Whether a line has three numbers in a row.
pub fn has_position(line: &str) -> bool {
    let are_numbers: Vec<_> = cells(line).map(is_number).collect();
    are_numbers.windows(3).any(|three| three == [true; 3])
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark::*, *};

    #[test]
    fn quotes_keep_a_cell_together() {
        let line = r#""500,001.5","5,400,001.5",102"#;
        assert_eq!(Vec::from_iter(cells(line)), ["500,001.5", "5,400,001.5", "102"]);
        assert_eq!(Vec::from_iter(cells(r#""a b c d",1,2,3"#)), ["a b c d", "1", "2", "3"]);
        assert_eq!(Vec::from_iter(cells(r#""1,5" "2,5" 3,5"#)), ["1,5", "2,5", "3,5"]);
    }

    #[test]
    fn thousands_come_in_threes() {
        assert_eq!(Point.read("-5,400,001.5"), Some(-5_400_001.5));
        assert_eq!(Comma.read("5.400.001,5"), Some(5_400_001.5));
        assert_eq!(Point.read("2'600'000.5"), Some(2_600_000.5));
        assert_eq!(Point.read("54,00,001"), None);
        assert_eq!(Point.read("0,001"), None);
    }

    #[test]
    fn only_some_cells_show_their_decimal_mark() {
        let shown = ["5,400,001", "102,5", "500,001", "7"].map(DecimalMark::shown_by);
        assert_eq!(shown, [Some(Point), Some(Comma), None, None]);
    }
}
