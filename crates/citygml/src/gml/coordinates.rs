//! The numbers in gml:pos, gml:posList and gml:coordinates.

use bigi_geometry::Point;
use bigi_report::{Error, Result, excerpt};

use crate::xml::Element;

/// Beyond any CRS, and small enough that products of coordinates stay finite.
const MAX_COORDINATE: f64 = 1e12;

impl Element {
    /// The number of coordinates in a position, if this element declares it.
    pub(crate) fn srs_dimension(&self) -> Option<usize> {
        self.attribute("srsDimension")?.trim().parse().ok()
    }
}

pub(crate) fn numbers<'a>(
    element: &Element,
    words: impl Iterator<Item = &'a str>,
) -> Result<Vec<f64>> {
    let number = |word: &str| {
        word.parse().ok().filter(|number: &f64| number.abs() <= MAX_COORDINATE).ok_or_else(|| {
            let cause = format!("\"{}\" in <{}> is not a coordinate", excerpt(word), element.name);
            element.blame(
                Error::malformed(cause)
                    .hint("Coordinates are finite numbers with a decimal point."),
            )
        })
    };
    words.map(number).collect()
}

/// As [`numbers`] in one pass over the text. None if that would name a fault.
fn plain_numbers(text: &str) -> Option<Vec<f64>> {
    let (mut rest, mut values) = (text.as_bytes(), Vec::with_capacity(text.len() / 8));
    while !rest.is_empty() {
        let (number, length): (f64, _) = fast_float2::parse_partial(rest).ok()?;
        let is_whole = rest.get(length).is_none_or(u8::is_ascii_whitespace);
        values.push((is_whole && number.abs() <= MAX_COORDINATE).then_some(number)?);
        rest = rest[length..].trim_ascii_start();
    }
    Some(values)
}

/// None if the numbers do not make whole positions.
pub(crate) fn positions(element: &Element, dimension: Option<usize>) -> Result<Option<Vec<Point>>> {
    let text = element.text();
    let (values, dimension) = if element.local_name() == "coordinates" {
        let separator = |name, usual| {
            element.attribute(name).and_then(|text| text.chars().next()).unwrap_or(usual)
        };
        let (within, between) = (separator("cs", ','), separator("ts", ' '));
        let text = text.replace(separator("decimal", '.'), ".");
        let tuples = text.split(|c: char| c == between || c.is_whitespace() && within != ' ');
        let tuples: Vec<_> = tuples.filter(|tuple| !tuple.is_empty()).collect();
        let words = tuples.iter().flat_map(|tuple| tuple.split(within)).map(str::trim);
        let values = numbers(element, words.filter(|word| !word.is_empty()))?;
        (values, tuples.first().map(|tuple| tuple.split(within).count()))
    } else {
        let values = plain_numbers(text)
            .map_or_else(|| numbers(element, text.split_ascii_whitespace()), Ok)?;
        let dimension =
            if element.local_name() != "posList" { Some(values.len()) } else { dimension };
        (values, dimension)
    };
    let candidates = dimension
        .filter(|dimension| (2..=3).contains(dimension))
        .map_or([3, 2], |stated| [stated; 2]);
    let dimension = candidates.into_iter().find(|dimension| values.len() % dimension == 0);
    let point = |xyz: &[f64]| Point::new(xyz[0], xyz[1], xyz.get(2).copied().unwrap_or(0.0));
    Ok(dimension.map(|dimension| values.chunks(dimension).map(point).collect()))
}
