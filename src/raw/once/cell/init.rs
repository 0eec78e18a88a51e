//! Taking turns to run an initialiser.

use std::future::poll_fn;
use std::mem;
use std::pin::Pin;
use std::task::{Poll, Waker};

use super::wait::this_thread;
use super::{OnceCell, READY, RUNNING, THREAD, WAITED, WRITING};
use crate::raw::finally::Finally;
use crate::raw::once::waiters::{Queue, Waiter};
use crate::raw::once::{Shared, park};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::user_model;

/// How a wait for the turn ends.
enum Claim<'a, V> {
    Ready(&'a V),
    Ours(Turn<'a, V>),
}

/// The sole right to run a cell's initialiser. Dropping it lets another try.
struct Turn<'a, V> {
    cell: &'a OnceCell<V>,
    shared: &'a Shared,
}

/// A call that is waiting for the turn.
struct Contender<'a, V> {
    cell: &'a OnceCell<V>,
    shared: &'a Shared,
    waiter: Waiter<'a>,
}

fn is_busy(state: usize) -> bool {
    state & (RUNNING | WRITING) != 0
}

// An initialiser may ask for other keys, so the frames that run one are on the stack once for each
// level. They call it directly, and leave the waiting to frames that are gone by then.
impl<V> OnceCell<V> {
    #[cold]
    pub(crate) fn get_or_init<'a>(&'a self, shared: &'a Shared, init: impl FnOnce() -> V) -> &'a V {
        match self.claim(shared) {
            Claim::Ready(value) => value,
            Claim::Ours(turn) => turn.finish(init()),
        }
    }

    #[cold]
    pub(crate) fn get_or_try_init<'a, E>(
        &'a self,
        shared: &'a Shared,
        init: impl FnOnce() -> Result<V, E>,
    ) -> Result<&'a V, E> {
        match self.claim(shared) {
            Claim::Ready(value) => Ok(value),
            Claim::Ours(turn) => match init() {
                Ok(value) => Ok(turn.finish(value)),
                Err(error) => Err(error),
            },
        }
    }

    /// The caller pins `init`, since each `async fn` that it was moved through would hold a copy.
    pub(crate) async fn get_or_try_init_async<'a, F: Future, E>(
        &'a self,
        shared: &'a Shared,
        init: Pin<&mut Option<F>>,
        into_result: impl FnOnce(F::Output) -> Result<V, E>,
    ) -> Result<&'a V, E> {
        let mut contender = Contender::new(self, shared, Queue::NewTasks);
        let turn = match poll_fn(|context| contender.poll(0, context.waker())).await {
            Claim::Ready(value) => return Ok(value),
            Claim::Ours(turn) => turn,
        };
        // Declared after `turn`, so an initialiser that fails or is cancelled is gone before the
        // next one starts.
        let mut init = Finally(init, |init: &mut Pin<&mut Option<F>>| init.set(None));
        let output = poll_fn(|context| {
            let init = init.0.as_mut().as_pin_mut().expect("set until dropped");
            turn.on_this_thread(|| init.poll(context))
        })
        .await;
        let value = into_result(output)?;
        Ok(turn.finish(value))
    }

    /// Blocks until the cell has a value, or this thread has the turn.
    #[inline]
    fn claim<'a>(&'a self, shared: &'a Shared) -> Claim<'a, V> {
        let thread = this_thread(&shared.waiters);
        self.try_claim(shared, thread).unwrap_or_else(|| {
            let mut contender = Contender::new(self, shared, Queue::Threads);
            park::block_on(|waker| contender.poll(thread, waker))
        })
    }

    /// Fails if the cell is busy. `thread` names the claimant for the whole turn, or is 0 for a task.
    fn try_claim<'a>(&'a self, shared: &'a Shared, thread: usize) -> Option<Claim<'a, V>> {
        let mut vacant = 0;
        loop {
            if let Some(value) = self.get() {
                return Some(Claim::Ready(value));
            }
            // Success, Acquire: pairs with the Release that drops a `Turn`, so an initialiser comes
            // after those that failed. Failure, Relaxed: `get` loads `READY` again.
            let claimed = vacant | RUNNING | thread;
            match self
                .state
                .compare_exchange(vacant, claimed, Acquire, Relaxed)
            {
                Ok(_) => {
                    user_model!(shared.watch.take_turn(&self.watch));
                    return Some(Claim::Ours(Turn { cell: self, shared }));
                }
                Err(state) if state & READY != 0 => {}
                Err(state) if is_busy(state) => return None,
                Err(state) => vacant = state,
            }
        }
    }
}

impl<'a, V> Contender<'a, V> {
    fn new(cell: &'a OnceCell<V>, shared: &'a Shared, queue: Queue) -> Self {
        Self {
            cell,
            shared,
            waiter: cell.waiter(shared, queue),
        }
    }

    fn poll(&mut self, thread: usize, waker: &Waker) -> Poll<Claim<'a, V>> {
        user_model!(
            self.shared
                .watch
                .look(&self.cell.watch, self.waiter.has_slept())
        );
        loop {
            if let Some(claim) = self.cell.try_claim(self.shared, thread) {
                self.waiter.leave();
                return Poll::Ready(claim);
            }
            if self.cell.sleep_if(&mut self.waiter, waker, is_busy) {
                return Poll::Pending;
            }
        }
    }
}

/// Passes on a wake-up that it has not used.
impl<V> Drop for Contender<'_, V> {
    fn drop(&mut self) {
        // Relaxed: the waiters' lock puts this load after the failure that woke us. So a busy cell
        // has a later turn or write, and the end of that wakes the others.
        if self.waiter.leave() && !is_busy(self.cell.state.load(Relaxed)) {
            self.shared.waiters.wake_successors(self.cell.address());
        }
    }
}

impl<'a, V> Turn<'a, V> {
    /// Runs a step of a task's initialiser with this thread's name on the cell.
    fn on_this_thread<R>(&self, step: impl FnOnce() -> R) -> R {
        let thread = this_thread(&self.shared.waiters);
        // Relaxed, both: only this thread acts on finding its own name. After a panic, the end of
        // the turn removes the name.
        self.cell.state.fetch_add(thread, Relaxed);
        let result = step();
        self.cell.state.fetch_sub(thread, Relaxed);
        result
    }

    /// Stores `value`, or drops it if a `set` came first.
    fn finish(self, value: V) -> &'a V {
        let Self { cell, shared } = self;
        // Once there is a value nobody needs the turn.
        mem::forget(self);
        cell.set(shared, value)
            .unwrap_or_else(|(current, _)| current)
    }
}

impl<V> Drop for Turn<'_, V> {
    fn drop(&mut self) {
        user_model!(self.shared.watch.give_up(&self.cell.watch));
        // Release: pairs with the Acquire CAS in `try_claim`.
        if self.cell.state.fetch_and(!(RUNNING | THREAD), Release) & WAITED != 0 {
            self.shared.waiters.wake_successors(self.cell.address());
        }
    }
}
