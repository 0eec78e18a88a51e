//! Waiting for a cell.

use std::future::poll_fn;
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use super::{OnceCell, READY, THREAD, THREAD_SHIFT, WAITED, WRITING};
use crate::raw::once::waiters::{Queue, Waiter, Waiters};
use crate::raw::once::{Shared, park};
use crate::sync::Ordering::Relaxed;
use crate::sync::user_model;

/// This thread's name, in its place in a cell's state.
pub(super) fn this_thread(waiters: &Waiters) -> usize {
    waiters.thread_number() << THREAD_SHIFT
}

#[cold]
fn reentered() -> ! {
    panic!(
        "a OnceMap initialiser's thread asked for its own key, and would wait for itself for ever. \
         Either the initialiser asked, or it used a work-stealing pool such as rayon's, which ran \
         another job on its thread. With work stealing, keep the initialiser sequential, or use \
         `QuadMap::get_or_insert_with`, which never waits"
    )
}

impl<V> OnceCell<V> {
    #[cold]
    pub(crate) fn wait(&self, shared: &Shared) -> &V {
        let mut waiter = self.waiter(shared, Queue::Passive);
        park::block_on(|waker| self.poll_value(&mut waiter, waker))
    }

    #[cold]
    pub(crate) fn wait_timeout(&self, shared: &Shared, timeout: Duration) -> Option<&V> {
        // A deadline past the end of the clock is no deadline.
        let deadline = Instant::now().checked_add(timeout);
        let mut waiter = self.waiter(shared, Queue::Passive);
        park::block_until(deadline, |waker| self.poll_value(&mut waiter, waker))
            .or_else(|| self.get())
    }

    pub(crate) async fn wait_async(&self, shared: &Shared) -> &V {
        let mut waiter = self.waiter(shared, Queue::Passive);
        poll_fn(|context| {
            user_model!(shared.watch.look(&self.watch, waiter.has_slept()));
            self.poll_value(&mut waiter, context.waker())
        })
        .await
    }

    /// `WRITING` is set, so this blocks only until another thread has moved a value in.
    pub(super) fn wait_for_writer(&self, shared: &Shared) -> &V {
        self.get().unwrap_or_else(|| self.wait(shared))
    }

    pub(super) fn waiter<'a>(&self, shared: &'a Shared, queue: Queue) -> Waiter<'a> {
        Waiter::new(&shared.waiters, self.address(), queue)
    }

    fn poll_value(&self, waiter: &mut Waiter<'_>, waker: &Waker) -> Poll<&V> {
        loop {
            if let Some(value) = self.get() {
                return Poll::Ready(value);
            }
            if self.sleep_if(waiter, waker, |_| true) {
                return Poll::Pending;
            }
        }
    }

    /// Registers `waker`, unless the cell is ready or `is_busy` rejects its state.
    ///
    /// # Panics
    /// If this thread is inside the cell's initialiser.
    pub(super) fn sleep_if(
        &self,
        waiter: &mut Waiter<'_>,
        waker: &Waker,
        is_busy: impl FnOnce(usize) -> bool,
    ) -> bool {
        let mut state = 0;
        let asleep = waiter.register(waker, || {
            // Relaxed: this runs under the waiters' lock. Either we see the end of the turn or of
            // the write, or it sees `WAITED` and takes the lock after us.
            state = self.state.fetch_or(WAITED, Relaxed);
            state & READY == 0 && is_busy(state)
        });
        let inside = state & THREAD;
        user_model!(crate::sync::steps::will_wait_for(inside >> THREAD_SHIFT));
        if state & WRITING == 0 && inside != 0 && inside == this_thread(waiter.waiters()) {
            reentered();
        }
        asleep
    }
}
