//! Who is waiting for which `OnceCell`. Only a key that is being waited for comes here.
//!
//! Threads and tasks wait alike, by leaving a [`Waker`]. Wakers are user code, so none is cloned,
//! woken or dropped under the lock.

use std::collections::BTreeMap;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::vec;

use crate::raw::finally::Finally;
use crate::sync::{Condvar, Mutex, MutexGuard, const_fn};

/// The address of a cell, and a serial number.
type Seat = (usize, u64);

pub(crate) struct Waiters(Mutex<Seats>);

// No user code runs under the lock.
impl RefUnwindSafe for Waiters {}

struct Seats {
    taken: BTreeMap<Seat, Waker>,
    issued: u64,
}

/// One waiter's place. Dropping it gives the place up.
pub(super) struct Ticket<'a> {
    waiters: &'a Waiters,
    seat: Seat,
}

impl Waiters {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self(Mutex::new(Seats { taken: BTreeMap::new(), issued: 0 }))
        }
    }

    /// Leaves `waker` for the cell at `address`, if `still_busy`, which runs under the lock.
    pub(super) fn join(
        &self,
        address: usize,
        waker: &Waker,
        still_busy: impl FnOnce() -> bool,
    ) -> Option<Ticket<'_>> {
        let waker: Waker = waker.clone();
        let mut seats: MutexGuard<'_, Seats> = self.0.lock();
        if !still_busy() {
            drop(seats);
            return None;
        }
        seats.issued += 1;
        let seat: Seat = (address, seats.issued);
        seats.taken.insert(seat, waker);
        Some(Ticket {
            waiters: self,
            seat,
        })
    }

    /// Wakes everyone who waits for the cell at `address`: any one of them might never run again.
    pub(super) fn wake(&self, address: usize) {
        let mut seats: MutexGuard<'_, Seats> = self.0.lock();
        let mut woken: Vec<Waker> = Vec::new();
        while let Some((&seat, _)) = seats.taken.range((address, 0)..(address + 1, 0)).next() {
            woken.extend(seats.taken.remove(&seat));
        }
        drop(seats);
        // If a waker panics, the rest are still woken.
        let wake_rest = |rest: &mut vec::IntoIter<Waker>| rest.for_each(Waker::wake);
        wake_rest(&mut Finally(woken.into_iter(), wake_rest).0);
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        let unwoken: Option<Waker> = self.waiters.0.lock().taken.remove(&self.seat);
        drop(unwoken);
    }
}

/// Wakes a thread.
struct Alarm {
    rung: Mutex<bool>,
    bell: Condvar,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        *self.rung.lock() = true;
        self.bell.notify_one();
    }
}

/// Polls until ready, asleep in between.
pub(super) fn block_on<R>(mut poll: impl FnMut(&mut Context<'_>) -> Poll<R>) -> R {
    let alarm: Arc<Alarm> = Arc::new(Alarm {
        rung: Mutex::new(false),
        bell: Condvar::new(),
    });
    let waker: Waker = Waker::from(Arc::clone(&alarm));
    loop {
        if let Poll::Ready(result) = poll(&mut Context::from_waker(&waker)) {
            return result;
        }
        let mut rung: MutexGuard<'_, bool> = alarm.rung.lock();
        while !std::mem::take(&mut *rung) {
            alarm.bell.wait(&mut rung);
        }
    }
}
