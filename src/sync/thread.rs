//! What the crate keeps for each thread.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

thread_local! {
    /// Has no destructor, so a thread leaves nothing behind and may insert while it exits.
    pub(super) static THREAD_NUMBER: Cell<usize> = const { Cell::new(0) };
    /// Whether a cache has this thread running crossbeam-epoch's deferred functions.
    pub(crate) static COLLECTING: Cell<bool> = const { Cell::new(false) };
    /// The addresses of the caches whose destructors this thread is running, and 0 for the rest.
    pub(crate) static DROPPING: Cell<[usize; 4]> = const { Cell::new([0; 4]) };
}

/// A number that no other live thread has, or 0 where thread-locals are already gone.
#[inline]
pub(crate) fn thread_number() -> usize {
    #[cold]
    fn assign(number: &Cell<usize>) -> usize {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        // Relaxed: only uniqueness matters.
        number.set(NEXT.fetch_add(1, Relaxed));
        number.get()
    }
    THREAD_NUMBER
        .try_with(|number| match number.get() {
            0 => assign(number),
            assigned => assigned,
        })
        .unwrap_or(0)
}
