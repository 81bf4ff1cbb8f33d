//! Tells the format and the encoding from the first bytes.

use std::io::Read;

use bigi_report::{Error, Result, excerpt};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Format;

pub(crate) const FORMATS_HINT: &str = "Give an IFC file in STEP form (.ifc), or a CityGML or CityJSON file, as it is, zipped or gzipped.";

pub(crate) fn head(input: &mut dyn Read) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    input.take(1 << 16).read_to_end(&mut head)?;
    Ok(head)
}

/// The format, and the encoding to decode from when it is not UTF-8.
pub(crate) fn recognise(head: &[u8]) -> Result<(Format, Option<&'static Encoding>)> {
    let text = as_text(head);
    let text = text.trim_start();
    let wide = wide_encoding(head);
    let refuse = |error: Error| Err(error.at_line(1));
    if text.is_empty() {
        refuse(Error::malformed("the file is empty").hint(FORMATS_HINT))
    } else if is_step(text) {
        Ok((Format::Step, wide))
    } else if text.starts_with('<') {
        Ok((Format::Xml, if wide.is_some() { wide } else { declared_encoding(text)? }))
    } else if text.starts_with(['{', '\u{1e}']) {
        Ok((Format::Json, wide))
    } else if text.starts_with("version https://git-lfs") {
        refuse(
            Error::malformed("the file is a Git LFS pointer, not the model")
                .hint("Run `git lfs pull`."),
        )
    } else {
        refuse(
            Error::unsupported("the file is not IFC, CityGML or CityJSON")
                .detail(format!("It starts with \"{}\".", excerpt(text)))
                .hint(FORMATS_HINT),
        )
    }
}

/// Tells a model from the schemas, code lists and metadata that archives carry beside it.
pub(crate) fn is_model(head: &[u8]) -> bool {
    let text = as_text(head);
    is_step(text.trim_start())
        || text.trim_start().starts_with('{')
            && text.contains("\"CityObjects\"")
            && !text.contains("\"$schema\"")
        || text.split('<').any(|tag| {
            let name = tag.split([' ', '\t', '\r', '\n', '>']).next().unwrap_or_default();
            matches!(name.rsplit(':').next(), Some("CityModel" | "ifcXML" | "iso_10303_28"))
        })
}

fn is_step(mut text: &str) -> bool {
    while let Some((_, rest)) = text.strip_prefix("/*").and_then(|comment| comment.split_once("*/"))
    {
        text = rest.trim_start();
    }
    text.get(..12).is_some_and(|start| start.eq_ignore_ascii_case("ISO-10303-21"))
}

fn as_text(head: &[u8]) -> String {
    wide_encoding(head).unwrap_or(UTF_8).decode(head).0.into_owned()
}

pub(crate) fn wide_encoding(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn declared_encoding(xml: &str) -> Result<Option<&'static Encoding>> {
    let label = xml.strip_prefix("<?xml").and_then(|rest| {
        rest.split_once("?>")?.0.split_once("encoding")?.1.split(['"', '\'']).nth(1)
    });
    let Some(label) = label else { return Ok(None) };
    let encoding = Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::unsupported(format!("the encoding \"{}\" is not known", excerpt(label)))
            .at_line(1)
            .hint("Save the file as UTF-8.")
    })?;
    // .NET declares UTF-16 in files that it then saves as UTF-8; the bytes decide.
    Ok(Some(encoding).filter(|encoding| ![UTF_8, UTF_16LE, UTF_16BE].contains(encoding)))
}
