//! The shim on real threads.

pub(crate) use std::sync::Arc;
pub(crate) use std::sync::atomic::fence;
pub(crate) use std::thread::yield_now;

pub(crate) use parking_lot::{Condvar, Mutex};

/// std's cell behind loom's interface, in which every access says whether it writes.
#[repr(transparent)]
pub(crate) struct UnsafeCell<T>(std::cell::UnsafeCell<T>);

impl<T> UnsafeCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(std::cell::UnsafeCell::new(value))
    }

    #[inline]
    pub(crate) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    #[inline]
    pub(crate) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        #[cfg(quadmap_trace)]
        super::trace::entry_write(self.0.get().addr());
        write(self.0.get())
    }
}

/// Marks a retry that another thread's progress forced. Only loom needs to know.
#[inline]
pub(crate) fn retry() {}
