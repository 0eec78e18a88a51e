//! A value that is written once, by `set` or by one initialiser at a time.
//!
//! One word holds two locks. `RUNNING` is the *turn*, the right to run an initialiser, and is given
//! back after an error, a panic or a dropped future. `WRITING` is the right to write the value, and
//! is taken once, by whoever has a value first. No user code runs between `WRITING` and `READY`.
//!
//! ```text
//! vacant ◀────▶ RUNNING
//!    │ set         │ the initialiser's value, or set
//!    └─▶ WRITING ◀─┘
//!           └─▶ READY
//! ```

mod init;
mod wait;

use std::mem::{self, MaybeUninit};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr;

use super::Shared;
use crate::raw::memory::Cell;
use crate::sync::AtomicUsize;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::user_model;

const READY: usize = 1;
const WRITING: usize = 1 << 1;
/// The value was in the cell before the cell was shared.
const STAGED: usize = 1 << 2;
const RUNNING: usize = 1 << 3;
/// The cell has had a waiter. It is never cleared.
const WAITED: usize = 1 << 4;
/// The bits above the flags name the thread that is inside the initialiser right now, or are 0.
const THREAD_SHIFT: u32 = 5;
const THREAD: usize = usize::MAX << THREAD_SHIFT;

pub(crate) struct OnceCell<V> {
    state: AtomicUsize,
    /// Filled if `READY` or `STAGED` is set.
    value: Cell<V>,
    #[cfg(all(quadmap_loom, not(quadmap_internals)))]
    watch: crate::sync::steps::CellWatch,
}

// SAFETY: threads share the value, hence `Sync`, and one may make it while another drops it, hence
// `Send`. The one write to it comes before `READY`, and every read after.
unsafe impl<V: Send + Sync> Sync for OnceCell<V> {}

// A panic in an initialiser leaves the cell vacant.
impl<V: UnwindSafe + RefUnwindSafe> RefUnwindSafe for OnceCell<V> {}

impl<V> OnceCell<V> {
    pub(crate) fn new() -> Self {
        Self {
            state: AtomicUsize::new(0),
            value: Cell::new(MaybeUninit::uninit()),
            #[cfg(all(quadmap_loom, not(quadmap_internals)))]
            watch: Default::default(),
        }
    }

    /// A cell that takes no other value, and hides this one until [`Self::publish_staged`].
    pub(crate) fn staged(value: V) -> Self {
        Self::filled(value, STAGED)
    }

    fn filled(value: V, flag: usize) -> Self {
        Self {
            state: AtomicUsize::new(WRITING | flag),
            value: Cell::new(MaybeUninit::new(value)),
            #[cfg(all(quadmap_loom, not(quadmap_internals)))]
            watch: Default::default(),
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&V> {
        // Acquire: pairs with the Release in `publish`.
        if self.state.load(Acquire) & READY == 0 {
            return None;
        }
        user_model!(if self.watch.is_missed() {
            return None;
        });
        // SAFETY: the value is there, and is never written again.
        Some(self.value.with(|cell| unsafe { (*cell).assume_init_ref() }))
    }

    /// Stores `value`, or hands it back beside the one that came first.
    pub(crate) fn set(&self, shared: &Shared, value: V) -> Result<&V, (&V, V)> {
        user_model!(let _step = shared.watch.set(&self.watch));
        // Relaxed: this only picks the writer. Nobody has touched the value before it.
        if self.state.fetch_or(WRITING, Relaxed) & WRITING != 0 {
            return Err((self.wait_for_writer(shared), value));
        }
        // SAFETY: only we found `WRITING` clear, and nobody reads the value before `READY`.
        self.value
            .with_mut(|cell| unsafe { cell.cast::<V>().write(value) });
        // SAFETY: we have just written it.
        Ok(unsafe { self.publish(shared) })
    }

    pub(crate) fn publish_staged(&self, shared: &Shared) -> &V {
        // Relaxed: the flag dates from before the cell was shared.
        assert!(self.state.load(Relaxed) & STAGED != 0);
        // SAFETY: so does the value.
        unsafe { self.publish(shared) }
    }

    /// # Safety
    /// The write of the value happens before this call.
    unsafe fn publish(&self, shared: &Shared) -> &V {
        user_model!(shared.watch.publish(&self.watch));
        // First, so that whoever sees the value finds it counted.
        shared.finished.increment();
        // Release: pairs with the Acquire load in `get`. Later changes of the state are all
        // read-modify-writes, so they continue its release sequence.
        if self.state.fetch_or(READY, Release) & WAITED != 0 {
            shared.waiters.wake_all(self.address());
        }
        // SAFETY: the caller vouches for the value, which is never written again.
        self.value.with(|cell| unsafe { (*cell).assume_init_ref() })
    }

    pub(crate) fn get_mut(&mut self) -> Option<&mut V> {
        // SAFETY: the value is there, and `&mut self` excludes every other borrow of it.
        let borrow = |cell: *mut MaybeUninit<V>| unsafe { (*cell).assume_init_mut() };
        self.is_filled().then(|| self.value.with_mut(borrow))
    }

    pub(crate) fn into_inner(mut self) -> Option<V> {
        // SAFETY: the value is there, and the cell is forgotten before it could drop it again.
        let value = self.get_mut().map(|value| unsafe { ptr::read(value) });
        user_model!(drop(mem::take(&mut self.watch)));
        mem::forget(self);
        value
    }

    fn is_filled(&mut self) -> bool {
        // Relaxed: `&mut self` already follows every other access.
        self.state.load(Relaxed) & (READY | STAGED) != 0
    }

    fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }
}

/// A cell that is not ready gives a vacant one.
impl<V: Clone> Clone for OnceCell<V> {
    fn clone(&self) -> Self {
        self.get()
            .map_or_else(Self::new, |value| Self::filled(value.clone(), READY))
    }
}

impl<V> Drop for OnceCell<V> {
    fn drop(&mut self) {
        if let Some(value) = self.get_mut() {
            // SAFETY: this is the value's last use.
            unsafe { ptr::drop_in_place(value) };
        }
    }
}
