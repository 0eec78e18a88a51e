//! Who is waiting for which `OnceCell`, and whom to wake. Only a key that has had a waiter comes here.
//!
//! A value wakes everyone. A failure wakes only enough waiters to find a successor, so that n
//! failures among n waiters cost O(n) wake-ups. The turn is not handed over: whoever comes first
//! claims it, and the others go back to their places. A waiter that is woken and then dropped must
//! pass the wake-up on.
//!
//! A woken thread always runs, but a woken future may be neither polled nor dropped. So a failure
//! wakes each task once to see that it answers, and two at a time from then on.
//!
//! Wakers are user code, so none is cloned, woken or dropped under the lock.

use std::collections::BTreeMap;
use std::panic::RefUnwindSafe;
use std::task::Waker;
use std::vec;

use crate::raw::finally::Finally;
use crate::sync::{Mutex, const_fn};

/// Each cell has one of each, in order of arrival.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Queue {
    /// Threads with an initialiser.
    Threads,
    /// Tasks with an initialiser that have answered a wake-up.
    Tasks,
    /// Tasks with an initialiser that have not been woken yet.
    NewTasks,
    /// Threads and tasks with no initialiser.
    Passive,
}

const ALL: usize = usize::MAX;

/// How many to wake from each queue.
type Quotas = [(Queue, usize)];

const AFTER_A_FAILURE: &Quotas = &[
    (Queue::Threads, 1),
    (Queue::Tasks, 2),
    (Queue::NewTasks, ALL),
];

const AFTER_A_VALUE: &Quotas = &[
    (Queue::Threads, ALL),
    (Queue::Tasks, ALL),
    (Queue::NewTasks, ALL),
    (Queue::Passive, ALL),
];

/// The address of a cell, one of its queues, and a serial number.
type Place = (usize, Queue, u64);

#[derive(Default)]
struct Sleepers {
    wakers: BTreeMap<Place, Waker>,
    last_serial: u64,
}

/// Allocates at the first wait.
pub(crate) struct Waiters(Mutex<Option<Box<Sleepers>>>);

// No user code runs under the lock.
impl RefUnwindSafe for Waiters {}

impl Waiters {
    const_fn! {
        pub(super) fn new() -> Self {
            Self(Mutex::new(None))
        }
    }

    /// Forgets the wakers of leaked futures, before their cells' addresses go to other keys.
    pub(crate) fn clear(&mut self) {
        *self.0.get_mut() = None;
    }

    pub(super) fn wake_all(&self, cell: usize) {
        self.wake(cell, AFTER_A_VALUE);
    }

    pub(super) fn wake_successors(&self, cell: usize) {
        self.wake(cell, AFTER_A_FAILURE);
    }

    fn wake(&self, cell: usize, quotas: &Quotas) {
        let mut woken = Vec::new();
        if let Some(sleepers) = &mut *self.0.lock() {
            for &(queue, quota) in quotas {
                let whole_queue = (cell, queue, 0)..=(cell, queue, u64::MAX);
                for _ in 0..quota {
                    let Some((&first, _)) = sleepers.wakers.range(whole_queue.clone()).next()
                    else {
                        break;
                    };
                    woken.extend(sleepers.wakers.remove(&first));
                }
            }
        }
        // If a waker panics, the rest are still woken.
        let wake_rest = |rest: &mut vec::IntoIter<Waker>| rest.for_each(Waker::wake);
        wake_rest(&mut Finally(woken.into_iter(), wake_rest).0);
    }
}

/// One call's wait for one cell. Dropping it cancels the wait.
pub(super) struct Waiter<'a> {
    waiters: &'a Waiters,
    cell: usize,
    queue: Queue,
    /// Set from the first sleep until the waiter leaves. If its waker is gone, it has been woken.
    serial: Option<u64>,
}

impl<'a> Waiter<'a> {
    #[inline]
    pub(super) fn new(waiters: &'a Waiters, cell: usize, queue: Queue) -> Self {
        Self {
            waiters,
            cell,
            queue,
            serial: None,
        }
    }

    /// Leaves `waker` in this waiter's place if `must_wait`, which runs under the lock.
    pub(super) fn register(&mut self, waker: &Waker, must_wait: impl FnOnce() -> bool) -> bool {
        // Declared before the guard, so dropped after it.
        let (waker, mut _replaced) = (waker.clone(), None);
        let mut guard = self.waiters.0.lock();
        if !must_wait() {
            return false;
        }
        let sleepers = guard.get_or_insert_default();
        if let Some(serial) = self.serial {
            _replaced = sleepers.wakers.remove(&self.place(serial));
            if _replaced.is_none() && self.queue == Queue::NewTasks {
                self.queue = Queue::Tasks;
            }
        }
        let serial = *self.serial.get_or_insert_with(|| {
            sleepers.last_serial += 1;
            sleepers.last_serial
        });
        sleepers.wakers.insert(self.place(serial), waker);
        true
    }

    /// Gives up the place. Returns whether the waiter had been woken.
    #[inline]
    pub(super) fn leave(&mut self) -> bool {
        self.serial
            .take()
            .is_some_and(|serial| self.take_waker(serial).is_none())
    }

    fn take_waker(&self, serial: u64) -> Option<Waker> {
        let mut sleepers = self.waiters.0.lock();
        sleepers.as_mut()?.wakers.remove(&self.place(serial))
    }

    fn place(&self, serial: u64) -> Place {
        (self.cell, self.queue, serial)
    }
}

impl Drop for Waiter<'_> {
    #[inline]
    fn drop(&mut self) {
        self.leave();
    }
}
