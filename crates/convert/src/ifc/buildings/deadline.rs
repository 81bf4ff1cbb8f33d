//! Bounds the time of work that looks at a flag now and then.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

/// The result of `work`; none if it panics, or is still at it when its flag is set after `time`.
pub fn within<T>(time: Duration, work: impl FnOnce(&AtomicBool) -> T) -> Option<T> {
    let is_late = &AtomicBool::new(false);
    thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            if ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout) {
                is_late.store(true, Ordering::Relaxed);
            }
        });
        let result = catch_unwind(AssertUnwindSafe(|| work(is_late)));
        drop(running);
        result.ok().filter(|_| !is_late.load(Ordering::Relaxed))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_work_that_ends_well_and_in_time_has_a_result() {
        let hour = Duration::from_secs(3600);
        let until_told = |is_late: &AtomicBool| {
            while !is_late.load(Ordering::Relaxed) {
                thread::yield_now();
            }
        };
        assert_eq!(within(hour, |_| 7), Some(7));
        assert_eq!(within(Duration::from_millis(1), until_told), None);
        assert_eq!(within(hour, |_| panic!("a fault in the search")), None::<()>);
    }
}
