//! Files in chunks: the source of a context model, and a client's upload.

use std::{
    collections::BTreeMap,
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
};

use bigi_report::Result;

use super::spi;
use crate::backend::{self, Answer, heartbeat};

const CHUNK_BYTES: u64 = 1 << 20;
const AHEAD_CHUNKS: usize = 6;
const AHEAD_BYTES: u64 = 16 << 20;

pub fn write_file(model_id: i32, mut input: impl Read) -> Result<()> {
    let mut offset = 0;
    loop {
        heartbeat();
        let mut chunk = Vec::new();
        let length = input.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)?;
        if length == 0 {
            return Ok(());
        }
        spi::with_scratch_memory(|| {
            spi::run(
                "INSERT INTO bigi_s._file_chunk VALUES ($1, $2, $3)",
                &[offset.into(), model_id.into(), chunk.into()],
            )
        });
        offset += length as i64;
    }
}

pub struct StoredFile {
    /// The rows of `start` and `content`, as SQL.
    chunks: String,
    /// The bytes that each of them holds.
    spans: Vec<Range<u64>>,
    position: u64,
    span: Range<u64>,
    chunk: Vec<u8>,
    /// The chunks that have been asked for, by their starts.
    ahead: BTreeMap<u64, Answer<Vec<u8>>>,
}

impl StoredFile {
    pub fn open(model_id: i32) -> Self {
        Self::of(format!("(SELECT * FROM bigi_s._file_chunk WHERE model_id = {model_id}) own"))
    }

    /// What this transaction has sent to `bigi_s.upload`.
    pub fn upload() -> Self {
        Self::of("pg_temp.bigi_s_upload".to_owned())
    }

    fn of(chunks: String) -> Self {
        let query = format!("SELECT start, start + length(content) FROM {chunks} ORDER BY start");
        let spans =
            spi::read(&query, &[], |row| row.value::<i64>(1) as u64..row.value::<i64>(2) as u64);
        Self { chunks, spans, position: 0, span: 0..0, chunk: Vec::new(), ahead: BTreeMap::new() }
    }

    fn size(&self) -> u64 {
        self.spans.last().map_or(0, |last| last.end)
    }

    pub fn chunks(self) -> impl Iterator<Item = Vec<u8>> {
        (0..self.spans.len()).map(move |index| self.ask(self.spans[index].start).wait())
    }

    fn ask(&self, start: u64) -> Answer<Vec<u8>> {
        heartbeat();
        let query = format!("SELECT content FROM {} WHERE start = {start}", self.chunks);
        backend::ask(move || {
            spi::with_scratch_memory(|| spi::read_first(&query, &[])).unwrap_or_default()
        })
    }

    /// A thread asks ahead, since the backend first writes all the rows that are queued.
    fn fetch(&mut self) {
        let rest = &self.spans[self.spans.partition_point(|span| span.end <= self.position)..];
        self.span = rest[0].clone();
        let answer =
            self.ahead.remove(&self.span.start).unwrap_or_else(|| self.ask(self.span.start));
        let window =
            self.span.end..self.span.end + if backend::is_served() { AHEAD_BYTES } else { 0 };
        self.ahead.retain(|start, _| window.contains(start));
        for span in rest[1..].iter().take(AHEAD_CHUNKS).take_while(|span| span.end <= window.end) {
            if !self.ahead.contains_key(&span.start) {
                self.ahead.insert(span.start, self.ask(span.start));
            }
        }
        self.chunk = answer.wait();
    }
}

impl Read for StoredFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.size() {
            return Ok(0);
        } else if !self.span.contains(&self.position) {
            self.fetch();
        }
        let rest = self.chunk.get((self.position - self.span.start) as usize..);
        let count =
            rest.filter(|rest| !rest.is_empty()).ok_or(io::ErrorKind::NotFound)?.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for StoredFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.size().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
