//! How a thread waits for a `OnceMap`'s value.
//!
//! loom finds a deadlock by itself, but if its `Arc` is then dropped, the process aborts. So
//! initialisers that wait for each other are reported here, before loom has stopped.

use std::cell::Cell;
use std::iter;
use std::sync::Mutex;
use std::time::Instant;

use loom::MAX_THREADS;
use loom::thread::{self, Thread};
use parking_lot::MutexGuard;

use super::{in_drop, lock, this_thread};
use crate::sync::TimedOut;

/// How often a thread that closes a cycle lets the others run, since one may `set` a key of it.
const PATIENCE: usize = 32;

thread_local! {
    /// For each thread of the model, the one inside the initialiser that it waits for.
    static WAITS_FOR: [Cell<Option<usize>>; MAX_THREADS] = Default::default();
}

loom::thread_local! {
    /// What that will be if this thread sleeps now.
    static AWAITED: Cell<Option<usize>> = Cell::new(None);
}

/// Names the thread that the caller's next sleep waits for, by its number, or none by 0.
pub(crate) fn will_wait_for(number: usize) {
    AWAITED.with(|awaited| awaited.set(number.checked_sub(1)));
}

/// Forgets the sleep of this thread's namesake in a model that failed.
pub(super) fn note_awake() {
    set_waits_for(this_thread(), None);
}

fn set_waits_for(thread: usize, other: Option<usize>) {
    WAITS_FOR.with(|waits_for| waits_for[thread].set(other));
}

fn waits_for(thread: usize) -> Option<usize> {
    WAITS_FOR.with(|waits_for| waits_for[thread].get())
}

/// parking_lot's interface, for one sleeper.
pub(crate) struct Condvar(Mutex<Option<Sleeper>>);

struct Sleeper {
    thread: usize,
    /// `None` while it only yields.
    parked: Option<Thread>,
}

impl Condvar {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub(crate) fn wait<T>(&self, guard: &mut MutexGuard<'_, T>) {
        let thread = this_thread();
        set_waits_for(thread, AWAITED.with(Cell::take));
        let awaited = iter::successors(waits_for(thread), |&other| waits_for(other));
        let closes_a_cycle = awaited.take(MAX_THREADS).any(|other| other == thread);
        let parked = (!closes_a_cycle).then(thread::current);
        *lock(&self.0) = Some(Sleeper { thread, parked });
        MutexGuard::unlocked(guard, || match closes_a_cycle {
            true => self.yield_until_woken(),
            false => self.park_until_woken(),
        });
    }

    fn is_woken(&self) -> bool {
        lock(&self.0).is_none()
    }

    fn park_until_woken(&self) {
        thread::park();
        if !self.is_woken() {
            // That was the user's `unpark`, which is meant for a later `park` of theirs.
            self.park_until_woken();
            thread::current().unpark();
        }
    }

    fn yield_until_woken(&self) {
        let is_woken = (0..PATIENCE).any(|_| {
            thread::yield_now();
            self.is_woken()
        });
        assert!(
            is_woken,
            "deadlock: the initialisers of OnceMap keys wait for each other"
        );
    }

    /// loom tries the call at each point in the other threads' progress, which gives the outcome of
    /// a wait that ends at that point.
    pub(crate) fn wait_until<T>(&self, _: &mut MutexGuard<'_, T>, _: Instant) -> TimedOut {
        TimedOut
    }

    pub(crate) fn notify_one(&self) {
        let sleeper = lock(&self.0).take();
        if let Some(Sleeper { thread, parked }) = sleeper {
            set_waits_for(thread, None);
            in_drop(|| parked.iter().for_each(Thread::unpark));
        }
    }
}
