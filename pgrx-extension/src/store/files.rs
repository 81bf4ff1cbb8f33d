//! Files in chunks: the source of a context model, and a client's upload.

use std::io::{self, Read, Seek, SeekFrom};

use bigi_report::Result;

use super::spi;
use crate::backend::{self, heartbeat};

const CHUNK_BYTES: u64 = 1 << 20;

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
    size: u64,
    position: u64,
    chunk_start: u64,
    chunk: Vec<u8>,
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
        let query =
            format!("SELECT start + length(content) FROM {chunks} ORDER BY start DESC LIMIT 1");
        let size = spi::read_first::<i64>(&query, &[]).unwrap_or(0) as u64;
        Self { chunks, size, position: 0, chunk_start: 0, chunk: Vec::new() }
    }

    pub fn chunks(self) -> impl Iterator<Item = Vec<u8>> {
        std::iter::successors(Some((0, Vec::new())), move |(start, last): &(u64, Vec<u8>)| {
            let next = start + last.len() as u64;
            self.chunk_at(next).filter(|_| next < self.size)
        })
        .map(|(_, chunk)| chunk)
    }

    fn chunk_at(&self, position: u64) -> Option<(u64, Vec<u8>)> {
        heartbeat();
        let query = format!(
            "SELECT start, content FROM {} WHERE start <= {position} ORDER BY start DESC LIMIT 1",
            self.chunks
        );
        let read = |row: &spi::Row| (row.value::<i64>(1) as u64, row.value(2));
        backend::call(move || spi::with_scratch_memory(|| spi::read(&query, &[], read).pop()))
    }
}

impl Read for StoredFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.size {
            return Ok(0);
        } else if !(self.chunk_start..self.chunk_start + self.chunk.len() as u64)
            .contains(&self.position)
        {
            (self.chunk_start, self.chunk) =
                self.chunk_at(self.position).ok_or(io::ErrorKind::NotFound)?;
        }
        let count = (&self.chunk[(self.position - self.chunk_start) as usize..]).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for StoredFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.size.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
