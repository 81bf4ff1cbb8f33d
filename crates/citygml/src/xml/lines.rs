use std::io::{self, BufRead, Read};

/// Counts the lines of what has been consumed.
pub(super) struct LineCounter<R> {
    inner: R,
    pub line: u64,
}

impl<R> LineCounter<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, line: 1 }
    }
}

impl<R: BufRead> Read for LineCounter<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: BufRead> BufRead for LineCounter<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.inner.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        // The bytes are already buffered, so this reads nothing.
        if let Some(bytes) = (amount > 0).then(|| self.inner.fill_buf().ok()).flatten() {
            self.line += memchr::memchr_iter(b'\n', &bytes[..amount]).count() as u64;
        }
        self.inner.consume(amount);
    }
}
