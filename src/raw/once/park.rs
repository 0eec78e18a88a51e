//! Lets a thread wait as a task does.

use std::mem;
use std::sync::Arc;
use std::task::{Poll, Wake, Waker};
use std::time::Instant;

use crate::sync::{Condvar, Mutex};

/// Unlike `std::thread::park`, it works while a thread exits, and takes no token meant for others.
///
/// Other threads reach it only through its waker, so one copy of parking_lot handles it throughout.
struct Parker {
    notified: Mutex<bool>,
    condvar: Condvar,
}

impl Parker {
    /// Sleeps until woken, or returns `false` at the deadline.
    fn park(&self, deadline: Option<Instant>) -> bool {
        let mut notified = self.notified.lock();
        while !mem::take(&mut *notified) {
            let Some(deadline) = deadline else {
                self.condvar.wait(&mut notified);
                continue;
            };
            if self.condvar.wait_until(&mut notified, deadline).timed_out() {
                return false;
            }
        }
        true
    }
}

impl Wake for Parker {
    fn wake(self: Arc<Self>) {
        *self.notified.lock() = true;
        self.condvar.notify_one();
    }
}

/// Polls until ready, asleep in between.
pub(super) fn block_on<R>(poll: impl FnMut(&Waker) -> Poll<R>) -> R {
    block_until(None, poll).expect("there is no deadline")
}

/// Polls until ready, or returns `None` at the deadline.
pub(super) fn block_until<R>(
    deadline: Option<Instant>,
    mut poll: impl FnMut(&Waker) -> Poll<R>,
) -> Option<R> {
    let parker = Arc::new(Parker {
        notified: Mutex::new(false),
        condvar: Condvar::new(),
    });
    let waker = Waker::from(Arc::clone(&parker));
    loop {
        if let Poll::Ready(result) = poll(&waker) {
            return Some(result);
        }
        if !parker.park(deadline) {
            return None;
        }
    }
}
