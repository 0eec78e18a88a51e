//! A boxed value that threads read and replace without a lock. crossbeam-epoch frees the old ones.

use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use crossbeam_epoch::Guard;

use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, const_fn};

pub(crate) struct Swap<T> {
    /// Null, or from `Box::into_raw`.
    current: AtomicPtr<T>,
    owns: PhantomData<Box<T>>,
}

/// The value of a [`Swap`] at one moment. The epoch is pinned while this lives.
pub(crate) struct Snapshot<'a, T> {
    swap: &'a Swap<T>,
    seen: *mut T,
    guard: Guard,
}

impl<T> Swap<T> {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self { current: AtomicPtr::new(ptr::null_mut()), owns: PhantomData }
        }
    }
}

// These bounds are on every way in, so the automatic `Send` and `Sync` are sound. A replaced value
// is dropped on any thread, at any later time.
impl<T: Send + Sync + 'static> Swap<T> {
    #[inline]
    pub(crate) fn snapshot(&self) -> Snapshot<'_, T> {
        let guard: Guard = crossbeam_epoch::pin();
        Snapshot {
            swap: self,
            // Acquire: pairs with the Release CAS in `replace`.
            seen: self.current.load(Acquire),
            guard,
        }
    }
}

impl<T: Send + Sync + 'static> Snapshot<'_, T> {
    #[inline]
    pub(crate) fn get(&self) -> Option<&T> {
        // SAFETY: we loaded the pointer while pinned, so it is not freed before we unpin.
        unsafe { self.seen.as_ref() }
    }

    /// Replaces the value seen. Returns `false` if another thread already has.
    pub(crate) fn replace(self, value: Option<T>) -> bool {
        let new: *mut T = value.map_or(ptr::null_mut(), |value| Box::into_raw(Box::new(value)));
        // The pin keeps the address seen from being reused, so there is no ABA but on null.
        // Success, Release: pairs with the Acquire load in `snapshot`.
        // Failure, Relaxed: the pointer found is not used.
        let race: Result<*mut T, *mut T> =
            (self.swap.current).compare_exchange(self.seen, new, Release, Relaxed);
        if race.is_err() {
            drop(self);
            // SAFETY: `new` was never shared.
            unsafe { free(new) };
            return false;
        }
        let old: *mut T = self.seen;
        if !old.is_null() {
            // The destructor runs inside some later `pin`, perhaps another crate's, which must not
            // inherit its panic. The panic hook has reported it by then.
            // SAFETY: our CAS unlinked `old`, so only threads pinned now can hold it, and the
            // closure runs after they unpin. `T: Send + 'static` lets it run anywhere, at any time.
            unsafe {
                (self.guard).defer_unchecked(move || {
                    let _ = panic::catch_unwind(AssertUnwindSafe(|| free(old)));
                });
            }
            // Left alone, it would wait in this thread's bag until 63 more had joined it.
            self.guard.flush();
        }
        true
    }
}

impl<T> Drop for Swap<T> {
    fn drop(&mut self) {
        // Relaxed: `&mut self` already follows every other access.
        // SAFETY: a snapshot borrows the swap, so none is left.
        unsafe { free(self.current.load(Relaxed)) };
    }
}

/// # Safety
/// `boxed` is null, or came from `Box::into_raw` and is out of every other thread's reach.
unsafe fn free<T>(boxed: *mut T) {
    if !boxed.is_null() {
        // SAFETY: passed on.
        drop(unsafe { Box::from_raw(boxed) });
    }
}
