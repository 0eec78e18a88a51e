//! The shim in the crate's own loom models, which explore every step inside a call.

use std::ops::{Deref, DerefMut};
use std::time::Instant;

pub(crate) use loom::cell::UnsafeCell;
pub(crate) use loom::sync::Arc;
pub(crate) use loom::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize, fence};
pub(crate) use loom::thread::{yield_now, yield_now as retry};

use super::TimedOut;

loom::thread_local! {
    /// Whether a cache has this thread running crossbeam-epoch's deferred functions.
    pub(crate) static COLLECTING: std::cell::Cell<bool> = std::cell::Cell::new(false);
    /// The addresses of the caches whose destructors this thread is running, and 0 for the rest.
    pub(crate) static DROPPING: std::cell::Cell<[usize; 4]> = std::cell::Cell::new([0; 4]);
}

/// loom's mutex behind parking_lot's interface.
pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

/// Holds `None` only inside [`Condvar::wait`].
pub(crate) struct MutexGuard<'a, T>(Option<loom::sync::MutexGuard<'a, T>>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        MutexGuard(Some(self.0.lock().expect("not poisoned")))
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("locked")
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("locked")
    }
}

/// loom's condition variable behind parking_lot's interface.
pub(crate) struct Condvar(loom::sync::Condvar);

impl Condvar {
    pub(crate) fn new() -> Self {
        Self(loom::sync::Condvar::new())
    }

    pub(crate) fn wait<T>(&self, guard: &mut MutexGuard<'_, T>) {
        let held = guard.0.take().expect("locked");
        guard.0 = Some(self.0.wait(held).expect("not poisoned"));
    }

    /// Other threads may run at any step before the deadline.
    pub(crate) fn wait_until<T>(&self, _: &mut MutexGuard<'_, T>, _: Instant) -> TimedOut {
        TimedOut
    }

    pub(crate) fn notify_one(&self) {
        self.0.notify_one();
    }
}
