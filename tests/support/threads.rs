//! Starting threads together, and waiting for them.

use std::panic;
use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

use super::scaled;

/// Runs `work(0)` to `work(threads - 1)` at once. On return the threads have ended, and their
/// thread-local destructors have run.
pub fn race<R: Send>(threads: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    // crossbeam-epoch is set up inside std's `Once`, which ThreadSanitizer cannot see. A pin would do
    // that too, but could take another test's garbage and keep it until this thread ends.
    // Miri needs flags for that crate, which a test of the maps alone should not.
    if !cfg!(miri) {
        crossbeam_epoch::default_collector();
    }
    let (start, work) = (&Barrier::new(threads), &work);
    thread::scope(|scope| {
        let spawn = |number| {
            scope.spawn(move || {
                start.wait();
                work(number)
            })
        };
        let running: Vec<_> = (0..threads).map(spawn).collect();
        let ended = running.into_iter().map(|thread| thread.join());
        ended
            .map(|result| result.unwrap_or_else(|payload| panic::resume_unwind(payload)))
            .collect()
    })
}

/// The deadline only turns a hang into a failure.
#[track_caller]
pub fn wait_until(mut done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(scaled(120, 3600));
    while !done() {
        assert!(Instant::now() < deadline, "the awaited state never came");
        thread::yield_now();
    }
}

/// Drives crossbeam-epoch, which frees what a `Cache` has retired.
#[track_caller]
pub fn collect_garbage_until(mut done: impl FnMut() -> bool) {
    wait_until(|| {
        done() || {
            crossbeam_epoch::pin().flush();
            false
        }
    });
}
