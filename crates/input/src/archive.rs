//! ZIP and gzip.

use std::io::{self, Read, Seek, SeekFrom};

use bigi_report::{Error, Findings, Result};
use flate2::read::MultiGzDecoder;
use zip::{ZipArchive, result::ZipError};

use crate::sniff;

/// Models pack to between a fifth and a fortieth of their size.
const MAX_RATIO: u64 = 200;
const ALWAYS_ALLOWED_BYTES: u64 = 256 << 20;

pub(crate) fn unpack<T>(
    mut input: impl Read + Seek,
    findings: &mut Findings,
    consume: impl FnOnce(&mut dyn Read) -> Result<T>,
) -> Result<T> {
    let mut magic = Vec::new();
    input.by_ref().take(4).read_to_end(&mut magic)?;
    let packed_size = input.seek(SeekFrom::End(0))?;
    input.rewind()?;
    let allowance = packed_size.saturating_mul(MAX_RATIO).max(ALWAYS_ALLOWED_BYTES);
    match magic[..] {
        [0x1f, 0x8b, ..] => consume(&mut Bounded { inner: MultiGzDecoder::new(input), allowance }),
        [b'P', b'K', 3 | 5, _] => {
            let mut archive = ZipArchive::new(input).map_err(zip_error)?;
            let index = model_entry(&mut archive, findings)?;
            consume(&mut Bounded { inner: archive.by_index(index).map_err(zip_error)?, allowance })
        }
        _ => consume(&mut input),
    }
}

/// The index of the archive's one model.
fn model_entry(
    archive: &mut ZipArchive<impl Read + Seek>,
    findings: &mut Findings,
) -> Result<usize> {
    let (mut models, mut others, mut refusal) = (Vec::new(), Vec::new(), None);
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(zip_error)?;
        let name = entry.name().to_owned();
        if entry.is_dir() || name.starts_with("__MACOSX/") {
            continue;
        }
        let head = sniff::head(&mut entry)?;
        match sniff::recognise(&head) {
            Ok(_) if sniff::is_model(&head) => models.push((index, name)),
            outcome => {
                refusal = refusal.or(outcome.err().map(|error| format!("{name}: {error}")));
                others.push(name);
            }
        }
    }
    match &models[..] {
        [] => Err(Error::unsupported("the ZIP archive holds no IFC or CityGML file")
            .detail(refusal.unwrap_or_else(|| format!("Entries: {}.", some_of(&others))))
            .hint(sniff::FORMATS_HINT)),
        [(index, _)] => {
            if !others.is_empty() {
                let message =
                    format!("the archive's other entries are not stored: {}", some_of(&others));
                findings.warn("archive_entries_skipped", message);
            }
            Ok(*index)
        }
        _ => {
            let names: Vec<_> = models.into_iter().map(|(_, name)| name).collect();
            Err(Error::unsupported(format!("the ZIP archive holds {} models", names.len()))
                .detail(format!("They are {}.", some_of(&names)))
                .hint("Unpack it and load each file."))
        }
    }
}

fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 5;
    match names.len().saturating_sub(SHOWN) {
        0 => names.join(", "),
        more => format!("{} and {more} more", names[..SHOWN].join(", ")),
    }
}

fn zip_error(error: ZipError) -> Error {
    match error {
        ZipError::UnsupportedArchive(cause) => {
            Error::unsupported(format!("the ZIP archive cannot be opened: {cause}"))
                .hint("Unpack it and load the file inside.")
        }
        _ => Error::malformed(format!("the ZIP archive is damaged or cut short: {error}"))
            .hint("Copy or download the file again."),
    }
}

struct Bounded<R> {
    inner: R,
    allowance: u64,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.allowance = self.allowance.checked_sub(count as u64).ok_or_else(|| {
            let cause = format!("the archive unpacks to more than {MAX_RATIO} times its size");
            io::Error::other(
                Error::limit(cause).hint("If that is right, unpack it and load the file inside."),
            )
        })?;
        Ok(count)
    }
}
