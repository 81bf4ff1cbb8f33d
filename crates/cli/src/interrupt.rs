//! Ctrl-C: cancels the running statement, lets the command clean up, and exits.

use std::{
    process,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};

use crate::database::Canceller;

/// What a shell reports for a program that SIGINT ended.
pub const EXIT_CODE: u8 = 130;
/// How long to wait for a server that does not answer.
const PATIENCE: Duration = Duration::from_secs(3);
const PAUSE: Duration = Duration::from_millis(250);

static HAS_HAPPENED: AtomicBool = AtomicBool::new(false);

pub fn has_happened() -> bool {
    HAS_HAPPENED.load(Ordering::SeqCst)
}

pub fn check() -> Result<()> {
    ensure!(!has_happened(), "interrupted");
    Ok(())
}

pub fn watch(canceller: Canceller) {
    let canceller = Arc::new(canceller);
    // It declines if the signal is ignored, as in a script's background job.
    _ = ctrlc::try_set_handler(move || {
        HAS_HAPPENED.store(true, Ordering::SeqCst);
        let deadline = Instant::now() + PATIENCE;
        let sender = Arc::clone(&canceller);
        // Apart, since a dead network blocks it.
        thread::spawn(move || cancel_until_idle(&sender));
        while canceller.has_statement() && Instant::now() < deadline {
            thread::sleep(PAUSE);
        }
        // The command ends by itself in this time, unless it is waiting for input.
        thread::sleep(PAUSE);
        process::exit(EXIT_CODE.into());
    });
}

/// The server forgets a cancel that arrives before the statement has.
fn cancel_until_idle(canceller: &Canceller) {
    while canceller.has_statement() {
        canceller.cancel();
        thread::sleep(PAUSE);
    }
}
