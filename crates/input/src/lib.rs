//! Opens a file by its content: unpacks it, decodes its text and names its format.

mod archive;
mod sniff;
pub mod table;

use std::{
    fs::File,
    io::{BufRead, BufReader, Cursor, Read, Seek},
    path::Path,
};

use bigi_report::{Error, ErrorKind, Findings, Result};
use encoding_rs_io::DecodeReaderBytesBuilder;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Step,
    Xml,
    Json,
}

/// Input that can be read more than once.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Bytes(&'a [u8]),
    File(&'a Path),
}

impl Source<'_> {
    /// Streams the unpacked content to `consume`. Text that marks or declares
    /// its encoding arrives as UTF-8 without a byte-order mark.
    pub fn read<T>(
        self,
        findings: &mut Findings,
        consume: impl FnOnce(Format, &mut dyn BufRead) -> Result<T>,
    ) -> Result<T> {
        match self {
            Self::Bytes(bytes) => read(Cursor::new(bytes), findings, consume),
            Self::File(path) => read(BufReader::new(open(path)?), findings, consume),
        }
    }
}

fn open(path: &Path) -> Result<File> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(ErrorKind::Io, format!("could not open \"{}\": {cause}", path.display()))
            .hint("The path is on the database server. For a file on the client, use `bigi load`.")
    };
    // Opening a pipe or a device could block where no cancel reaches.
    if !path.metadata().map_err(|e| failed(&e))?.is_file() {
        return Err(failed(&"it is not a regular file"));
    }
    File::open(path).map_err(|e| failed(&e))
}

fn read<T>(
    input: impl Read + Seek,
    findings: &mut Findings,
    consume: impl FnOnce(Format, &mut dyn BufRead) -> Result<T>,
) -> Result<T> {
    archive::unpack(input, findings, |content| {
        let head = sniff::head(content)?;
        let (format, encoding) = sniff::recognise(&head)?;
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(head).chain(content));
        consume(format, &mut BufReader::with_capacity(1 << 16, decoded))
    })
}
