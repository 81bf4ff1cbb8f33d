//! Lets two steps of a job overlap. Only a worker may call these.

use std::{
    io::{self, BufRead, Cursor, Read},
    panic::resume_unwind,
    sync::mpsc,
    thread,
};

use bigi_report::{Error, ErrorKind, Result};

/// For reading a city member, which recurses as deep as its XLinks go.
const STACK_BYTES: usize = 16 << 20;
const QUEUED_ITEMS: usize = 16;
const BLOCK_BYTES: u64 = 1 << 19;

/// Runs `side` on a thread of its own while this one runs `main`.
pub fn beside<S: Send, M>(
    side: impl FnOnce() -> S + Send,
    main: impl FnOnce() -> M,
) -> Result<(S, M)> {
    thread::scope(|scope| {
        let spawned = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, side);
        let running = spawned.map_err(|cause| {
            Error::new(ErrorKind::OutOfMemory, format!("could not start a thread: {cause}"))
        })?;
        let of_main = main();
        Ok((running.join().unwrap_or_else(|panic| resume_unwind(panic)), of_main))
    })
}

/// Runs `produce` ahead of `consume`. Of two errors, that for the earlier item is returned.
pub fn run_ahead<T: Send>(
    produce: impl FnOnce(&mut dyn FnMut(T) -> Result<()>) -> Result<()> + Send,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    if rayon::current_num_threads() == 1 {
        return produce(&mut consume);
    }
    let (items, queue) = mpsc::sync_channel(QUEUED_ITEMS);
    let unwanted = |_| Error::new(ErrorKind::Internal, "an earlier item has failed");
    let (produced, consumed) = beside(
        move || produce(&mut |item| items.send(item).map_err(unwanted)),
        move || queue.into_iter().try_for_each(consume),
    )?;
    consumed.and(produced)
}

/// Gives `consume` the same bytes as `input` has, and fetches and unpacks them ahead of it.
pub fn read_ahead<T>(
    input: &mut (dyn BufRead + Send),
    consume: impl FnOnce(&mut dyn BufRead) -> Result<T>,
) -> Result<T> {
    if rayon::current_num_threads() == 1 {
        return consume(input);
    }
    let (blocks, queue) = mpsc::sync_channel(QUEUED_ITEMS);
    let fetch = move || loop {
        let mut block = Vec::with_capacity(BLOCK_BYTES as usize);
        let outcome = input.take(BLOCK_BYTES).read_to_end(&mut block);
        let is_wanted = block.is_empty() || blocks.send(Ok(block)).is_ok();
        match outcome {
            Ok(1..) if is_wanted => {}
            Ok(_) => return,
            Err(error) => {
                _ = blocks.send(Err(error));
                return;
            }
        }
    };
    beside(fetch, move || consume(&mut Blocks { queue, current: Cursor::default() }))?.1
}

struct Blocks {
    queue: mpsc::Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
}

impl BufRead for Blocks {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.current.fill_buf()?.is_empty()
            && let Ok(next) = self.queue.recv()
        {
            self.current = Cursor::new(next?);
        }
        self.current.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.current.consume(count);
    }
}

impl Read for Blocks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Failing;

    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::InvalidData.into())
        }
    }

    fn with_two_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
        rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(work)
    }

    #[test]
    fn reading_ahead_gives_every_byte_before_the_error() {
        let bytes: Vec<u8> = (0..3_000_000_u32).map(|number| (number % 251) as u8).collect();
        let mut seen = Vec::new();
        let mut input = io::BufReader::new(Read::chain(&bytes[..], Failing));
        let outcome =
            with_two_threads(|| read_ahead(&mut input, |input| Ok(input.read_to_end(&mut seen)?)));
        assert_eq!(outcome.unwrap_err().kind, ErrorKind::Malformed);
        assert!(seen == bytes);
    }

    #[test]
    fn a_consumer_that_fails_ends_an_endless_producer() {
        let produce = |send: &mut dyn FnMut(u64) -> Result<()>| (0..).try_for_each(send);
        let consume = |item| if item < 100 { Ok(()) } else { Err(Error::malformed("too many")) };
        assert_eq!(with_two_threads(|| run_ahead(produce, consume)).unwrap_err().cause, "too many");
    }
}
