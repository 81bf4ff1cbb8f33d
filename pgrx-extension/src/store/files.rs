//! The source of a context model: its file as it came, in chunks.

use std::io::{self, Read, Seek, SeekFrom};

use bigi_report::Result;

use super::spi;
use crate::errors::heartbeat;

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

/// It queries the database, so only the backend's own thread may read it.
pub struct StoredFile {
    model_id: i32,
    size: u64,
    position: u64,
    chunk_start: u64,
    chunk: Vec<u8>,
}

impl StoredFile {
    pub fn open(model_id: i32) -> Self {
        let query = "SELECT start + length(content) FROM bigi_s._file_chunk WHERE model_id = $1 ORDER BY start DESC LIMIT 1";
        let size = spi::read_first::<i64>(query, &[model_id.into()]).unwrap_or(0) as u64;
        Self { model_id, size, position: 0, chunk_start: 0, chunk: Vec::new() }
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
        let query = "SELECT start, content FROM bigi_s._file_chunk WHERE model_id = $1 AND start <= $2 ORDER BY start DESC LIMIT 1";
        let read = |row: &spi::Row| (row.value::<i64>(1) as u64, row.value(2));
        spi::with_scratch_memory(|| {
            spi::read(query, &[self.model_id.into(), (position as i64).into()], read).pop()
        })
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
