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
//! Wakers are user code, so none is cloned, woken or dropped under the lock. They are taken out in
//! batches on the stack, so that dropping an initialiser needs no memory.
//!
//! A map may be shared with a plugin, which has its own copy of this crate. [`Home`] keeps the two
//! in agreement.

use std::collections::BTreeMap;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::task::Waker;
use std::{array, iter, mem};

use super::sizes::BATCH;
use crate::raw::finally::Finally;
use crate::raw::memory::Link;
use crate::sync::{self, Mutex, const_fn};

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

/// How many are still to be woken from each queue.
type Quotas = [(Queue, usize); 4];

const AFTER_A_FAILURE: Quotas = [
    (Queue::Threads, 1),
    (Queue::Tasks, 2),
    (Queue::NewTasks, ALL),
    (Queue::Passive, 0),
];

const AFTER_A_VALUE: Quotas = [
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

impl Sleepers {
    /// Takes out the next wakers of `cell` that are due, and lowers `quotas` by them.
    fn take_batch(&mut self, cell: usize, quotas: &mut Quotas) -> [Option<Waker>; BATCH] {
        let batch = array::from_fn(|_| self.take_next(cell, quotas));
        // So waiters that keep arriving cannot keep one call waking them for ever.
        for (_, quota) in quotas {
            *quota = self.wakers.len().min(*quota);
        }
        batch
    }

    fn take_next(&mut self, cell: usize, quotas: &mut Quotas) -> Option<Waker> {
        for (queue, quota) in quotas.iter_mut().filter(|(_, quota)| *quota > 0) {
            let whole_queue = (cell, *queue, 0)..=(cell, *queue, u64::MAX);
            if let Some((&first, _)) = self.wakers.range(whole_queue).next() {
                *quota -= 1;
                return self.wakers.remove(&first);
            }
            *quota = 0;
        }
        None
    }
}

type CriticalSection<'a> = &'a mut dyn FnMut(&mut Sleepers);

/// The calls that depend on statics, as compiled into the copy of this crate that made the map.
struct Home {
    /// Each copy gives out the same numbers, to different threads.
    thread_number: fn() -> usize,
    /// Each copy of parking_lot wakes only the threads that it has put to sleep itself.
    lock: fn(&Mutex<Sleepers>, CriticalSection<'_>),
}

const HOME: &Home = &Home {
    thread_number: sync::thread_number,
    lock: |sleepers, section| section(&mut sleepers.lock()),
};

pub(crate) struct Waiters {
    /// Allocated at the first wait.
    sleepers: Link<Mutex<Sleepers>>,
    home: &'static Home,
}

// No user code runs under the lock.
impl UnwindSafe for Waiters {}
impl RefUnwindSafe for Waiters {}

impl Waiters {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { sleepers: Link::new(), home: HOME }
        }
    }

    /// Forgets the wakers of leaked futures, before their cells' addresses go to other keys.
    pub(crate) fn clear(&mut self) {
        // The lock stays, since a cell that has had a waiter takes it whenever a turn ends.
        if self.sleepers.get().is_some() {
            drop(self.locked(|sleepers| mem::take(&mut sleepers.wakers)));
        }
    }

    /// A number for this thread that is the same whichever copy of the crate asks.
    pub(super) fn thread_number(&self) -> usize {
        (self.home.thread_number)()
    }

    fn locked<R>(&self, section: impl FnOnce(&mut Sleepers) -> R) -> R {
        // A thread that has seen `WAITED` may not see the link yet. It loses the race to set it,
        // and so gets the same lock as the waiter.
        let allocate = || Ok(Mutex::new(Sleepers::default()));
        let sleepers = self.sleepers.get_or_try_init(allocate);
        let sleepers = sleepers.unwrap_or_else(|error| error.raise());
        let (mut section, mut result) = (Some(section), None);
        (self.home.lock)(sleepers, &mut |sleepers| {
            result = section.take().map(|section| section(sleepers));
        });
        result.expect("the section has run")
    }

    pub(super) fn wake_all(&self, cell: usize) {
        self.wake(cell, AFTER_A_VALUE);
    }

    pub(super) fn wake_successors(&self, cell: usize) {
        self.wake(cell, AFTER_A_FAILURE);
    }

    fn wake(&self, cell: usize, mut quotas: Quotas) {
        let batches = iter::from_fn(|| {
            let any_due = quotas.iter().any(|&(_, quota)| quota > 0);
            any_due.then(|| self.locked(|sleepers| sleepers.take_batch(cell, &mut quotas)))
        });
        let wakers = batches.flatten().flatten();
        // If a waker panics, the guard wakes the rest.
        let mut guard = Finally(wakers, wake_each);
        wake_each(&mut guard.0);
    }
}

fn wake_each(wakers: &mut impl Iterator<Item = Waker>) {
    for waker in wakers {
        waker.wake();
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
        let (waiters, waker) = (self.waiters, waker.clone());
        // Either result holds the waker that is left over, which is dropped outside the lock.
        let outcome = waiters.locked(|sleepers| match must_wait() {
            true => Ok(self.take_place(sleepers, waker)),
            false => Err(waker),
        });
        outcome.is_ok()
    }

    /// Returns the waker that was there.
    fn take_place(&mut self, sleepers: &mut Sleepers, waker: Waker) -> Option<Waker> {
        let mut replaced = None;
        if let Some(serial) = self.serial {
            replaced = sleepers.wakers.remove(&self.place(serial));
            if replaced.is_none() && self.queue == Queue::NewTasks {
                self.queue = Queue::Tasks;
            }
        }
        let serial = *self.serial.get_or_insert_with(|| {
            sleepers.last_serial += 1;
            sleepers.last_serial
        });
        sleepers.wakers.insert(self.place(serial), waker);
        replaced
    }

    /// Gives up the place. Returns whether the waiter had been woken.
    #[inline]
    pub(super) fn leave(&mut self) -> bool {
        self.serial
            .take()
            .is_some_and(|serial| self.take_waker(serial).is_none())
    }

    fn take_waker(&self, serial: u64) -> Option<Waker> {
        let place = self.place(serial);
        self.waiters
            .locked(|sleepers| sleepers.wakers.remove(&place))
    }

    #[cfg(all(quadmap_loom, not(quadmap_internals)))]
    pub(super) fn has_slept(&self) -> bool {
        self.serial.is_some()
    }

    pub(super) fn waiters(&self) -> &'a Waiters {
        self.waiters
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
