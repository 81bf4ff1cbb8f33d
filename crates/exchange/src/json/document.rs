//! Reads a file, or each line of a sequence, into features.

use bigi_geometry::Point;
use bigi_report::{Error, Findings, Result, excerpt};
use serde::Deserialize;
use serde_json::{Map, StreamDeserializer, Value as Json, de::StrRead};

use super::{
    objects,
    shapes::Stock,
    text::{FIX_HINT, Members, Text, syntax_error},
};
use crate::Feature;

#[derive(Deserialize)]
struct Transform {
    scale: [f64; 3],
    translate: [f64; 3],
}

pub struct Document<'a> {
    pub version: String,
    /// All that is around the objects, but for what they refer to by number.
    pub header: Map<String, Json>,
    text: Text<'a>,
    first: Members<'a>,
    rest: StreamDeserializer<'a, StrRead<'a>, Members<'a>>,
    stock: Stock,
}

impl<'a> Document<'a> {
    pub fn open(text: &'a str) -> Result<Self> {
        let (mut rest, text) = (serde_json::Deserializer::from_str(text).into_iter(), Text(text));
        let mut first = next(&mut rest)?.unwrap_or_default();
        let version = version(text, &mut first)?;
        let stock = Stock::new(
            text.member(&mut first, "geometry-templates")?,
            text.member(&mut first, "appearance")?,
        );
        let around =
            first.0.iter().filter(|(key, _)| !matches!(&**key, "CityObjects" | "vertices"));
        let mut header: Map<_, _> = around
            .map(|(key, value)| Ok((key.to_string(), text.parse(value, key)?)))
            .collect::<Result<_>>()?;
        header.extend(stock.default_themes().map(|themes| ("appearance".to_owned(), themes)));
        Ok(Self { version, header, text, first, rest, stock })
    }

    pub fn srs_name(&self) -> Option<String> {
        self.header.get("metadata")?["referenceSystem"].as_str().map(|name| name.replace('\0', " "))
    }

    /// Hands over each top-level feature.
    pub fn read(
        self,
        findings: &mut Findings,
        take: &mut dyn FnMut(Feature) -> Result<()>,
    ) -> Result<()> {
        let Self { text, first: mut members, mut rest, mut stock, .. } = self;
        let transform: Option<Transform> = text.member(&mut members, "transform")?;
        let place = |vertex: [f64; 3]| match &transform {
            Some(Transform { scale, translate }) => {
                Point::from([0, 1, 2].map(|axis| vertex[axis] * scale[axis] + translate[axis]))
            }
            None => vertex.into(),
        };
        loop {
            stock.vertices = text
                .member::<Vec<[f64; 3]>>(&mut members, "vertices")?
                .into_iter()
                .map(place)
                .collect();
            objects::read(
                text,
                text.member(&mut members, "CityObjects")?,
                &mut stock,
                findings,
                take,
            )?;
            let Some(line) = next(&mut rest)? else { break };
            members = line;
            let start = members.0.first().map(|(_, value)| *value);
            if text.member::<String>(&mut members, "type")? != "CityJSONFeature" {
                let error = Error::malformed("what follows the first object is no CityJSONFeature")
                    .hint("Two CityJSON files cannot be merged by joining their text; load each.");
                return Err(start.map_or(error.clone(), |start| text.blame(start, error)));
            }
            stock.set_appearance(text.member(&mut members, "appearance")?);
        }
        stock.losses.messages().for_each(|message| _ = findings.warn("cityjson_content", message));
        Ok(())
    }
}

fn next<'a>(
    objects: &mut impl Iterator<Item = serde_json::Result<Members<'a>>>,
) -> Result<Option<Members<'a>>> {
    objects.next().transpose().map_err(|error| syntax_error("the JSON", &error))
}

fn version<'a>(text: Text<'a>, first: &mut Members<'a>) -> Result<String> {
    let error = match (
        text.member::<String>(first, "type")?.as_str(),
        text.member::<Json>(first, "version")?,
    ) {
        ("CityJSON", Json::String(version))
            if version.starts_with("1.") || version.starts_with("2.") =>
        {
            if first.0.iter().any(|(key, _)| key == "CityObjects") {
                return Ok(version);
            }
            Error::malformed("the file has no CityObjects").hint(FIX_HINT)
        }
        ("CityJSON", version) => Error::unsupported(format!(
            "CityJSON version {} is not supported",
            excerpt(version.to_string())
        ))
        .hint("Upgrade the file with `cjio FILE upgrade save NEW`."),
        ("CityJSONFeature", _) => Error::malformed(
            "the sequence lacks its first line, which has the transform of the coordinates",
        )
        .hint("Export the model again."),
        (other, _) => Error::unsupported(format!(
            "the file is JSON but not CityJSON: its type is \"{}\"",
            excerpt(other)
        ))
        .hint("Give an IFC, CityGML or CityJSON file."),
    };
    Err(error.at_line(1))
}
