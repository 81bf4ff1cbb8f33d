//! Threads inside a backend. They never call PostgreSQL, have its
//! signals blocked, and are joined before any error leaves this module.

use std::{
    mem::MaybeUninit,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use bigi_report::{Error, ErrorKind, Result};

use crate::errors::heartbeat;

/// Runs `work` in a pool of threads while the backend does `meanwhile`.
/// The flag that `work` gets is set when its result is no longer wanted.
pub fn run<T: Send>(
    work: impl FnOnce(&Arc<AtomicBool>) -> Result<T> + Send,
    meanwhile: impl FnOnce(),
) -> Result<T> {
    let cancel = &Arc::new(AtomicBool::new(false));
    let (finished, waiting) = mpsc::channel::<()>();
    thread::scope(|scope| {
        // Dropped before the scope joins, also when an SQL error unwinds through here.
        let _cancel_on_exit = CancelOnDrop(cancel);
        let worker = with_signals_blocked(|| {
            thread::Builder::new().spawn_scoped(scope, move || {
                let _finished = finished;
                let pool = rayon::ThreadPoolBuilder::new().stack_size(bigi_ifc::mesh::STACK_BYTES);
                pool.build_scoped(|thread| thread.run(), |pool| pool.install(|| work(cancel)))
                    .map_err(no_threads)?
            })
        });
        let worker = worker.map_err(no_threads)?;
        meanwhile();
        while waiting.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
            heartbeat();
        }
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn no_threads(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::LimitExceeded, format!("could not start worker threads: {cause}"))
}

struct CancelOnDrop<'a>(&'a AtomicBool);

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
