//! Threads inside a backend. They never call PostgreSQL, have its
//! signals blocked, and are joined before any error leaves this module.

use std::{
    mem::MaybeUninit,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use bigi_report::{Error, ErrorKind, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{errors::heartbeat, settings::MAX_THREADS};

pub const POLL: Duration = Duration::from_millis(20);
/// For reading a city member, which recurses as deep as its XLinks go.
const STACK_BYTES: usize = 16 << 20;

pub fn thread_count() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    Some(MAX_THREADS.get() as usize)
        .filter(|most| *most > 0)
        .map_or(*CORES, |most| most.min(*CORES))
}

pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<thread::ScopedJoinHandle<'scope, T>> {
    with_signals_blocked(|| {
        thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)
    })
    .map_err(no_threads)
}

/// Runs `work` in a pool of so many threads while the backend does `meanwhile`.
/// The flag that `work` gets is set when its result is no longer wanted.
pub fn run<T: Send>(
    threads: usize,
    work: impl FnOnce(&Arc<AtomicBool>) -> Result<T> + Send,
    meanwhile: impl FnOnce(),
) -> Result<T> {
    thread::scope(|scope| {
        let builder = ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|thread| {
            let builder = thread::Builder::new().stack_size(bigi_ifc::mesh::STACK_BYTES);
            builder.spawn_scoped(scope, || thread.run()).map(drop)
        });
        run_in(&with_signals_blocked(|| builder.build()).map_err(no_threads)?, work, meanwhile)
    })
}

fn run_in<T: Send>(
    pool: &ThreadPool,
    work: impl FnOnce(&Arc<AtomicBool>) -> Result<T> + Send,
    meanwhile: impl FnOnce(),
) -> Result<T> {
    let (cancel, (finished, waiting)) = (&Arc::new(AtomicBool::new(false)), mpsc::channel());
    let outcome = pool.in_place_scope(|scope| {
        // Dropped before the scope waits, also when an SQL error unwinds through here.
        let _cancel_on_exit = CancelOnDrop(cancel);
        scope.spawn(move |_| _ = finished.send(work(cancel)));
        meanwhile();
        loop {
            match waiting.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => heartbeat(),
                outcome => return outcome,
            }
        }
    });
    outcome.expect("the scope passes a panic on")
}

fn no_threads(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::LimitExceeded, format!("could not start worker threads: {cause}"))
}

pub struct CancelOnDrop<'a>(pub &'a AtomicBool);

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// A new thread inherits the mask of the one that starts it.
fn with_signals_blocked<T>(start: impl FnOnce() -> T) -> T {
    let (mut all, mut previous) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled before it is read.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), previous.as_mut_ptr());
        let started = start();
        libc::pthread_sigmask(libc::SIG_SETMASK, previous.as_ptr(), std::ptr::null_mut());
        started
    }
}
