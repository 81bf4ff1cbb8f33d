//! Lets a thread prepare rows while the backend writes them. Only the backend may call
//! PostgreSQL, so code that runs on either side goes through [`call`] and [`post`].

use std::{
    cell::OnceCell,
    panic::resume_unwind,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    },
    thread,
};

use bigi_report::Result;

use crate::workers::{self, CancelOnDrop};

/// Each holds about a megabyte of rows.
const QUEUED_JOBS: usize = 8;
const QUEUED_ITEMS: usize = 16;

type Job = Box<dyn FnOnce() + Send>;

#[derive(Clone)]
struct Link {
    jobs: SyncSender<Job>,
    cancel: Arc<AtomicBool>,
}

thread_local! {
    /// Empty on the backend itself.
    static LINK: OnceCell<Link> = const { OnceCell::new() };
}

/// Runs `work` on a thread of its own, and does the jobs that it sends.
pub fn serve<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if workers::thread_count() == 1 {
        return work();
    }
    let (cancel, (jobs, queue)) =
        (Arc::new(AtomicBool::new(false)), mpsc::sync_channel(QUEUED_JOBS));
    let link = Link { jobs, cancel: Arc::clone(&cancel) };
    thread::scope(|scope| {
        // Both are dropped before the scope joins, also when an SQL error unwinds through here.
        let (_cancel_on_exit, queue) = (CancelOnDrop(&cancel), queue);
        let worker = workers::spawn(scope, || {
            LINK.with(|own| _ = own.set(link));
            work()
        })?;
        loop {
            pgrx::check_for_interrupts!();
            match queue.recv_timeout(workers::POLL) {
                Ok(job) => job(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return worker.join().unwrap_or_else(|panic| resume_unwind(panic));
                }
            }
        }
    })
}

/// Inside [`serve`]: runs `produce` on one more thread, ahead of `consume`.
/// Of two errors, that for the earlier item is returned, as on one thread.
pub fn run_ahead<T: Send>(
    produce: impl FnOnce(&mut dyn FnMut(T) -> Result<()>) -> Result<()> + Send,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let Some(link) = LINK.with(|link| link.get().cloned()) else { return produce(&mut consume) };
    thread::scope(|scope| {
        let (items, queue) = mpsc::sync_channel(QUEUED_ITEMS);
        let producer = workers::spawn(scope, move || {
            LINK.with(|own| _ = own.set(link));
            produce(&mut |item| items.send(item).map_err(|_| give_up()))
        })?;
        let consumed = queue.into_iter().try_for_each(consume);
        let produced = producer.join();
        consumed.and_then(|()| produced.unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

/// Has the backend do a job, after those posted before, and does not wait for it.
pub fn post(job: impl FnOnce() + Send + 'static) {
    LINK.with(|link| match link.get() {
        Some(link) => link.jobs.send(Box::new(job)).unwrap_or_else(|_| give_up()),
        None => job(),
    });
}

/// The mutex only makes it `Sync`.
pub struct Answer<T>(Mutex<Receiver<T>>);

impl<T> Answer<T> {
    pub fn wait(self) -> T {
        self.0
            .into_inner()
            .ok()
            .and_then(|waiting| waiting.recv().ok())
            .unwrap_or_else(|| give_up())
    }
}

pub fn ask<T: Send + 'static>(job: impl FnOnce() -> T + Send + 'static) -> Answer<T> {
    let (answer, waiting) = mpsc::channel();
    post(move || _ = answer.send(job()));
    Answer(Mutex::new(waiting))
}

pub fn call<T: Send + 'static>(job: impl FnOnce() -> T + Send + 'static) -> T {
    ask(job).wait()
}

/// False on the backend itself.
pub fn is_served() -> bool {
    LINK.with(|link| link.get().is_some())
}

/// Lets a cancel or a timeout stop a long loop.
pub fn heartbeat() {
    match LINK.with(|link| link.get().map(|link| link.cancel.load(Ordering::Relaxed))) {
        Some(true) => give_up(),
        Some(false) => {}
        None => {
            pgrx::check_for_interrupts!();
        }
    }
}

/// Another thread has an error, and only waits for this thread to end.
fn give_up() -> ! {
    resume_unwind(Box::new(()))
}
