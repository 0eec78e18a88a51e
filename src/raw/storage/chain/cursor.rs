//! The two pointers along a chain.

use std::ptr;

use crate::raw::storage::generation::Generation;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, const_fn};

/// Null, or a generation that the chain which holds this cursor owns.
pub(super) struct Cursor(AtomicPtr<Generation>);

impl Cursor {
    const_fn! {
        pub(super) fn new() -> Self {
            Self(AtomicPtr::new(ptr::null_mut()))
        }
    }

    #[inline]
    pub(super) fn get(&self) -> Option<&Generation> {
        // Acquire: pairs with the Release writes in `set` and `shift`.
        let generation = self.0.load(Acquire);
        // SAFETY: the chain keeps its generations for as long as its cursors can be borrowed.
        unsafe { generation.as_ref() }
    }

    /// `to` must belong to the same chain.
    fn set(&self, to: Option<&Generation>) {
        let to = address(to);
        // Threads come here in crowds, and a write takes the line from every lookup.
        if self.0.load(Relaxed) != to {
            // Release: pairs with the Acquire load in `get`, and publishes the generation.
            self.0.store(to, Release);
        }
    }

    /// Moves the cursor if it is at `from`. Then `to` must belong to the same chain.
    pub(super) fn shift(&self, from: Option<&Generation>, to: &Generation) {
        let (from, to) = (address(from), address(Some(to)));
        // As in `set`: even a CAS that fails takes the line.
        if self.0.load(Relaxed) == from {
            // Success, Release: pairs with the Acquire load in `get`. It publishes the generation
            // and the migration into it. Failure, Relaxed: someone else has done it.
            let _ = self.0.compare_exchange(from, to, Release, Relaxed);
        }
    }
}

fn address(generation: Option<&Generation>) -> *mut Generation {
    generation.map_or(ptr::null(), ptr::from_ref).cast_mut()
}

/// Where the fast path of an insert takes its handle, if it is open. The supply of every earlier
/// generation is drained.
///
/// Inserts do upkeep only on the slow path. So while any is due, the fast path is closed or is open
/// at a drained supply. A slow thread may close it or set it back, which costs the next insert no
/// more than the slow path. Each generation that it is given must belong to its chain.
pub(crate) struct FastPath(Cursor);

impl FastPath {
    const_fn! {
        pub(super) fn closed() -> Self {
            Self(Cursor::new())
        }
    }

    #[inline]
    pub(crate) fn generation(&self) -> Option<&Generation> {
        self.0.get()
    }

    pub(super) fn is_open_at(&self, generation: &Generation) -> bool {
        self.0.get().is_some_and(|open| ptr::eq(open, generation))
    }

    pub(super) fn open_at(&self, generation: &Generation) {
        self.0.set(Some(generation));
    }

    pub(super) fn open_if_closed(&self, generation: &Generation) {
        self.0.shift(None, generation);
    }

    pub(super) fn close(&self) {
        self.0.set(None);
    }
}
