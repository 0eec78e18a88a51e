//! The bytes that one test has allocated.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Barrier, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use crate::allocator::{ACCOUNT, CALLS, LARGEST, LATE_PEAK, LIVE, OPEN, PEAK};
use crate::support::{collect_garbage_until, race, scaled};

/// The most threads that a test may have asleep in a `OnceMap`.
pub const MOST_SLEEPERS: usize = scaled(512, 8);

/// Counts what its thread allocates, and the threads of its `race`. There is one at a time.
pub struct Meter {
    _turn: MutexGuard<'static, ()>,
}

/// Has the dependencies make the process-wide tables that they never free.
fn warm_up() {
    let all = Barrier::new(MOST_SLEEPERS);
    race(MOST_SLEEPERS, |_| {
        let (lock, never) = (parking_lot::Mutex::new(()), parking_lot::Condvar::new());
        never.wait_for(&mut lock.lock(), Duration::ZERO);
        all.wait();
    });
}

/// Returns once crossbeam-epoch has reached all that was in its queue, however long a thread that has
/// lost its core holds that up.
pub fn free_earlier_garbage() {
    let token = Arc::new(());
    let last_in_the_queue = Arc::clone(&token);
    crossbeam_epoch::pin().defer(move || drop(last_in_the_queue));
    collect_garbage_until(|| Arc::strong_count(&token) == 1);
}

impl Meter {
    pub fn start() -> Self {
        static TURNS: Mutex<()> = Mutex::new(());
        static WARM: Once = Once::new();
        let turn = TURNS.lock().unwrap_or_else(PoisonError::into_inner);
        WARM.call_once(warm_up);
        drop(crossbeam_epoch::pin());
        ACCOUNT.set(Some(OPEN.fetch_add(1, Relaxed) + 1));
        [&LIVE, &PEAK, &LARGEST, &LATE_PEAK, &CALLS]
            .iter()
            .for_each(|count| count.store(0, Relaxed));
        Self { _turn: turn }
    }

    pub fn live(&self) -> usize {
        LIVE.load(Relaxed)
    }

    pub fn peak(&self) -> usize {
        PEAK.load(Relaxed)
    }

    /// The peak, with `mapped` bytes that the allocator did not see. They count from the largest
    /// block on, since a table maps its index just after it allocates its cells.
    #[cfg(feature = "rayon")]
    pub fn peak_with(&self, mapped: usize) -> usize {
        self.peak().max(LATE_PEAK.load(Relaxed) + mapped)
    }

    pub fn allocations(&self) -> usize {
        CALLS.load(Relaxed)
    }

    /// Each thread is counted until it ends, through its thread-local destructors.
    pub fn race(&self, threads: usize, work: impl Fn(usize) + Sync) {
        let account = ACCOUNT.take();
        race(threads, |thread| {
            ACCOUNT.set(account);
            work(thread);
        });
        ACCOUNT.set(account);
    }

    /// The live bytes, once crossbeam-epoch has freed all that it can.
    pub fn settled(&self) -> usize {
        let account = ACCOUNT.take();
        // Freeing garbage makes a little more, such as the nodes of its queue.
        let (mut least, mut quiet) = (self.live(), 0);
        while least > 0 && quiet < 4 {
            free_earlier_garbage();
            quiet = if self.live() < least { 0 } else { quiet + 1 };
            least = self.live();
        }
        ACCOUNT.set(account);
        least
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        ACCOUNT.set(None);
    }
}

#[test]
fn sees_a_block_that_one_thread_leaves_and_another_frees() {
    let (left, meter) = (Mutex::new(Vec::new()), Meter::start());
    meter.race(1, |_| *left.lock().unwrap() = vec![0_u8; 100]);
    assert_eq!((meter.settled(), meter.allocations()), (100, 1));
    drop(left);
    assert_eq!((meter.live(), meter.peak()), (0, 100));
}
