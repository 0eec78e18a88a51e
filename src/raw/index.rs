//! The paper's table: a prime number of atomic slots.
//!
//! While the index is shared a slot changes at most once, from `EMPTY` to a filled word or to
//! `SEALED`. Every atomic access to a slot is in this module.

mod window;

use std::ops::Range;

pub(super) use self::window::{WINDOW, Window};
use super::{hints, memory};
use crate::error::TryReserveError;
use crate::math::plan::Shape;
use crate::math::probe::Probe;
use crate::math::slot::{EMPTY, Encoding, Hash32};
use crate::sync::AtomicU32;
use crate::sync::Ordering::{Acquire, Relaxed, Release};

/// A smaller index is not worth a system call. A larger one would stall its maker for too long, and
/// lies mostly on huge pages.
const POPULATED_BYTES: Range<usize> = 16 << 10..8 << 20;

pub(super) struct Index {
    slots: Vec<AtomicU32>,
    pub(super) encoding: Encoding,
}

impl Index {
    pub(super) fn new(shape: Shape) -> Result<Self, TryReserveError> {
        let slots: Vec<AtomicU32> = memory::try_zeros(shape.slots as usize)?;
        hints::huge_pages(&slots);
        Ok(Self {
            slots,
            encoding: Encoding::for_handles_to(shape.last),
        })
    }

    /// Pages a small index in. Other threads may be using it meanwhile.
    pub(super) fn populate(&self) {
        if POPULATED_BYTES.contains(&self.allocated_bytes()) {
            hints::populate(&self.slots);
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(super) fn first_probe(&self, hash: Hash32) -> Probe {
        Probe::first(hash.home(self.len()))
    }

    #[inline]
    pub(super) fn load(&self, slot: usize) -> u32 {
        read(&self.slots[slot])
    }

    /// What the [`WINDOW`] probes of `hash` after the first `FROM` hold, unless they wrap.
    #[inline(always)]
    pub(super) fn window<const FROM: usize>(&self, hash: Hash32) -> Option<Window> {
        window::look::<FROM>(
            &self.slots,
            hash.home(self.len()),
            self.encoding.matcher(hash),
        )
    }

    /// Starts to load the first window of `hash`.
    #[inline]
    pub(super) fn prefetch(&self, hash: Hash32) {
        let home: usize = hash.home(self.len());
        self.prefetch_slot(home);
        self.prefetch_slot(home + (WINDOW - 1).pow(2));
    }

    /// Starts to load a slot. Any number is harmless.
    #[inline]
    pub(super) fn prefetch_slot(&self, slot: usize) {
        hints::prefetch(self.slots.as_ptr().wrapping_add(slot));
    }

    /// Writes `word` to a slot that is still empty. After a failure, `load` gives the winner.
    #[inline]
    pub(super) fn claim(&self, slot: usize, word: u32) -> bool {
        // Success, Release: pairs with the Acquire load in `read`. A filled word publishes its
        // entry and hash, and a seal publishes the link to the next generation.
        // Failure, Relaxed: the word found is not used.
        self.slots[slot]
            .compare_exchange(EMPTY, word, Release, Relaxed)
            .is_ok()
    }

    /// Overwrites a slot. Only for a table that is borrowed exclusively.
    pub(super) fn overwrite(&self, slot: usize, word: u32) {
        // Relaxed: whatever shares the table again will order this store.
        self.slots[slot].store(word, Relaxed);
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        size_of_val(self.slots.as_slice())
    }
}

#[inline(always)]
fn read(slot: &AtomicU32) -> u32 {
    // Acquire: pairs with the Release CAS in `claim`.
    slot.load(Acquire)
}
