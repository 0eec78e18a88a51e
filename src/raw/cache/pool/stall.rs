//! Tells a thread that has lost its core from one that has stalled.
//!
//! Both hold up the freeing of nodes, and only time tells them apart. So a write that needs room
//! pauses for about a second in all. If nothing was freed meanwhile it declares a *stall*, and no
//! write waits again until that is over.
//!
//! The second is the sum of the write's own sleeps and is read from no clock, so a process that was
//! suspended as a whole does not wake up to a stall. Every access is Relaxed, since all of this only
//! chooses whether to wait.

use std::thread;
use std::time::Duration;

use crate::sync::Ordering::Relaxed;
use crate::sync::counts::AtomicUsize;
use crate::sync::yield_now;

/// A loom model has no time to let pass, and a browser's thread cannot sleep.
const CAN_SLEEP: bool = !cfg!(any(
    quadmap_loom,
    all(target_family = "wasm", target_os = "unknown")
));
/// A write's first pauses are yields, which is enough if the thread in the way shares its core.
const YIELDS: u32 = 4;
/// The others are sleeps, each one step longer than the last. They add up to 0.987 seconds.
const SLEEPS: u32 = 140;
const STEP: Duration = Duration::from_micros(100);

/// How many writes have given up on the epoch since it last moved. The process has one epoch, so a
/// pin that has cost one cache its second does not cost each of the others another.
static EPOCH_TIMEOUTS: AtomicUsize = AtomicUsize::new(0);

/// Ends any stall of the epoch.
pub(super) fn note_that_the_epoch_moved() {
    if EPOCH_TIMEOUTS.load(Relaxed) > 0 {
        EPOCH_TIMEOUTS.store(0, Relaxed);
    }
}

/// One pool's progress. A thread can stall that alone, with its turn or in a destructor.
pub(super) struct Stall {
    /// How many batches of entries the pool has dropped. It wraps.
    batches: AtomicUsize,
    /// What `batches` was when a write last gave up.
    batches_at_timeout: AtomicUsize,
}

impl Stall {
    pub(super) fn new() -> Self {
        Self {
            batches: AtomicUsize::new(1),
            batches_at_timeout: AtomicUsize::new(0),
        }
    }

    /// Ends any stall of this pool.
    pub(super) fn note_a_dropped_batch(&self) {
        self.batches.fetch_add(1, Relaxed);
    }

    pub(super) fn start_waiting(&self) -> Wait<'_> {
        let batches = self.batches.load(Relaxed);
        Wait {
            stall: self,
            batches_at_start: batches,
            batches,
            pauses: 0,
        }
    }
}

/// One write's wait for room.
pub(super) struct Wait<'a> {
    stall: &'a Stall,
    batches_at_start: usize,
    /// The pool's progress when we last looked.
    batches: usize,
    /// How often we have paused since it made any.
    pauses: u32,
}

impl Wait<'_> {
    /// Whether any thread has dropped entries of the pool since the wait began.
    pub(super) fn has_seen_progress(&self) -> bool {
        self.stall.batches.load(Relaxed) != self.batches_at_start
    }

    /// Lets other threads run. Returns `false` instead if there is a stall.
    pub(super) fn pause(&mut self, is_for_the_epoch: bool) -> bool {
        let stall = self.stall;
        let batches = stall.batches.load(Relaxed);
        if batches != self.batches {
            (self.batches, self.pauses) = (batches, 0);
        }
        let is_stalled = if is_for_the_epoch {
            EPOCH_TIMEOUTS.load(Relaxed) > 0
        } else {
            stall.batches_at_timeout.load(Relaxed) == self.batches
        };
        if is_stalled || !CAN_SLEEP {
            return false;
        }
        self.pauses += 1;
        if self.pauses <= YIELDS {
            yield_now();
        } else if self.pauses <= YIELDS + SLEEPS {
            thread::sleep(STEP * (self.pauses - YIELDS));
        } else {
            stall.batches_at_timeout.store(self.batches, Relaxed);
            if is_for_the_epoch {
                EPOCH_TIMEOUTS.fetch_add(1, Relaxed);
            }
            return false;
        }
        true
    }
}
