//! A value that one initialiser at a time may try to set, while threads and tasks wait for it.
//!
//! ```text
//! VACANT ──claim──▶ RUNNING (+ WAITING) ──value──▶ READY
//!    ▲                  │ error, panic or dropped future
//!    └──────────────────┘
//! ```

use std::future::{Future, poll_fn};
use std::mem::MaybeUninit;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::pin::Pin;
use std::task::{Context, Poll};

pub(crate) use super::waiters::Waiters;
use super::waiters::{self, Ticket};
use crate::raw::finally::Finally;
use crate::raw::memory::Cell;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicUsize};

const VACANT: usize = 0;
const READY: usize = 1;
const RUNNING: usize = 2;
const WAITING: usize = 4;
/// The bits above the flags name the thread that is inside the initialiser right now, or are 0.
const THREAD_SHIFT: u32 = 3;

pub(crate) struct OnceCell<V> {
    state: AtomicUsize,
    /// Filled exactly when `state` is `READY`.
    value: Cell<V>,
}

// SAFETY: threads share the value, hence `Sync`, and one may make it while another drops it, hence
// `Send`. The one write to it comes before `READY`, and every read after.
unsafe impl<V: Send + Sync> Sync for OnceCell<V> {}

// A panic in an initialiser leaves the cell vacant.
impl<V: UnwindSafe + RefUnwindSafe> RefUnwindSafe for OnceCell<V> {}

/// How a wait ends.
enum Outcome<'a, V> {
    Ready(&'a V),
    Ours(Turn<'a, V>),
}

/// The sole right to fill a cell. Dropping it ends the turn, with or without a value.
struct Turn<'a, V> {
    cell: &'a OnceCell<V>,
    waiters: &'a Waiters,
    leaves: usize,
}

fn this_thread() -> usize {
    sync::thread_number() << THREAD_SHIFT
}

impl<V> OnceCell<V> {
    pub(crate) fn new() -> Self {
        Self {
            state: AtomicUsize::new(VACANT),
            value: Cell::new(MaybeUninit::uninit()),
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&V> {
        // Acquire: pairs with the Release swap that ends a `Turn`.
        if self.state.load(Acquire) != READY {
            return None;
        }
        // SAFETY: the value is there, and is never written again.
        Some(self.value.with(|cell| unsafe { (*cell).assume_init_ref() }))
    }

    /// Every call on one cell must pass the same `waiters`, or a waiter may sleep for ever.
    #[cold]
    pub(crate) fn get_or_try_init<'a, E>(
        &'a self,
        waiters: &'a Waiters,
        init: impl FnOnce() -> Result<V, E>,
    ) -> Result<&'a V, E> {
        let outcome: Outcome<'a, V> = self.try_claim(waiters).unwrap_or_else(|_| {
            let mut ticket: Option<Ticket<'a>> = None;
            waiters::block_on(|context| self.poll_claim(waiters, &mut ticket, context))
        });
        match outcome {
            Outcome::Ready(value) => Ok(value),
            Outcome::Ours(turn) => turn.run(init).map(|value| turn.finish(value)),
        }
    }

    /// The caller pins `init`, since each `async fn` that it was moved through would hold a copy.
    pub(crate) async fn get_or_try_init_async<'a, F: Future, E>(
        &'a self,
        waiters: &'a Waiters,
        init: Pin<&mut Option<F>>,
        result: impl FnOnce(F::Output) -> Result<V, E>,
    ) -> Result<&'a V, E> {
        let mut ticket: Option<Ticket<'a>> = None;
        let turn: Turn<'a, V> =
            match poll_fn(|context| self.poll_claim(waiters, &mut ticket, context)).await {
                Outcome::Ready(value) => return Ok(value),
                Outcome::Ours(turn) => turn,
            };
        // Declared after `turn`, so an initialiser that fails or is cancelled is gone before the next one starts.
        let mut init = Finally(init, |init: &mut Pin<&mut Option<F>>| init.set(None));
        let output: F::Output = poll_fn(|context| {
            let init: Pin<&mut F> = init.0.as_mut().as_pin_mut().expect("set until dropped");
            turn.run(|| init.poll(context))
        })
        .await;
        let value: V = result(output)?;
        Ok(turn.finish(value))
    }

    /// Fails with the state while another initialiser is running.
    fn try_claim<'a>(&'a self, waiters: &'a Waiters) -> Result<Outcome<'a, V>, usize> {
        loop {
            if let Some(value) = self.get() {
                return Ok(Outcome::Ready(value));
            }
            // Success, Acquire: pairs with the Release swap that ends a `Turn`, so an initialiser
            // comes after those that failed. Failure, Relaxed: `get` loads `READY` again.
            match (self.state).compare_exchange(VACANT, RUNNING, Acquire, Relaxed) {
                Ok(_) => {
                    return Ok(Outcome::Ours(Turn {
                        cell: self,
                        waiters,
                        leaves: VACANT,
                    }));
                }
                Err(READY) => {}
                Err(busy) => return Err(busy),
            }
        }
    }

    fn poll_claim<'a>(
        &'a self,
        waiters: &'a Waiters,
        ticket: &mut Option<Ticket<'a>>,
        context: &mut Context<'_>,
    ) -> Poll<Outcome<'a, V>> {
        *ticket = None;
        while ticket.is_none() {
            let busy: usize = match self.try_claim(waiters) {
                Ok(outcome) => return Poll::Ready(outcome),
                Err(busy) => busy,
            };
            let inside: usize = busy >> THREAD_SHIFT << THREAD_SHIFT;
            assert!(
                inside == 0 || inside != this_thread(),
                "a OnceMap initialiser asked for its own key, and would wait for itself for ever"
            );
            // Relaxed: this runs under the waiters' lock. Either the turn ends first and the CAS
            // fails, or its swap sees `WAITING` and it takes the lock after us.
            *ticket = waiters.join(self.address(), context.waker(), || {
                (self.state)
                    .compare_exchange(busy, busy | WAITING, Relaxed, Relaxed)
                    .is_ok()
            });
        }
        Poll::Pending
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}

impl<'a, V> Turn<'a, V> {
    /// Runs (part of) the initialiser with this thread's name on the cell.
    fn run<R>(&self, step: impl FnOnce() -> R) -> R {
        let thread: usize = this_thread();
        // Relaxed, both: only this thread acts on finding its own name. After a panic, the end of
        // the turn removes the name.
        self.cell.state.fetch_add(thread, Relaxed);
        let result: R = step();
        self.cell.state.fetch_add(thread.wrapping_neg(), Relaxed);
        result
    }

    fn finish(mut self, value: V) -> &'a V {
        let cell: &'a Cell<V> = &self.cell.value;
        // SAFETY: there is one turn at a time, and nobody reads the cell before `READY`.
        cell.with_mut(|cell| unsafe { cell.cast::<V>().write(value) });
        self.leaves = READY;
        // SAFETY: it is filled now. This borrow does not come from a `&mut`, so others may share it.
        cell.with(|cell| unsafe { (*cell).assume_init_ref() })
    }
}

impl<V> Drop for Turn<'_, V> {
    fn drop(&mut self) {
        // Release: pairs with the Acquire load in `get` and the Acquire CAS in `try_claim`.
        if self.cell.state.swap(self.leaves, Release) & WAITING != 0 {
            self.waiters.wake(self.cell.address());
        }
    }
}

impl<V> Drop for OnceCell<V> {
    fn drop(&mut self) {
        // Relaxed: `&mut self` already follows every other access.
        if self.state.load(Relaxed) == READY {
            // SAFETY: the value is there, and this is its last use.
            (self.value).with_mut(|value| unsafe { (*value).assume_init_drop() });
        }
    }
}
