//! The paper's table: a prime number of atomic slots.
//!
//! While the index is shared a slot changes at most once, from free to filled or sealed. Every
//! atomic access to a slot is in this module.

mod window;

use std::ptr::NonNull;

pub(crate) use self::window::{WINDOW, Window};
use crate::math::plan::Shape;
use crate::math::probe::Probe;
use crate::math::slot::{EMPTY, Encoding, Handle, Hash32, SEALED, SEALED_TOMBSTONE, TOMBSTONE};
use crate::raw::hints;
use crate::sync::AtomicU32;
use crate::sync::Ordering::{Acquire, Relaxed, Release};

/// Points into the region of its generation. A copy, which can stay in registers, must not outlive it.
#[derive(Clone, Copy)]
pub(crate) struct Index {
    slots: NonNull<AtomicU32>,
    len: u32,
    pub(crate) encoding: Encoding,
}

impl Index {
    /// # Safety
    /// `slots` points to `len` words that are `EMPTY`, and outlive the index.
    pub(super) unsafe fn new(slots: NonNull<AtomicU32>, len: u32, shape: Shape) -> Self {
        Self {
            slots,
            len,
            encoding: Encoding::for_handles_to(shape.end - 1),
        }
    }

    #[inline(always)]
    fn slots(&self) -> &[AtomicU32] {
        // SAFETY: the promise made to `new`.
        unsafe { NonNull::slice_from_raw_parts(self.slots, self.len()).as_ref() }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len as usize
    }

    /// The address just past the slots.
    pub(super) fn end(&self) -> *const AtomicU32 {
        self.slots.as_ptr().wrapping_add(self.len())
    }

    #[inline]
    pub(crate) fn load(&self, slot: usize) -> u32 {
        read(&self.slots()[slot])
    }

    /// # Safety
    /// `slot` is less than `len`.
    #[inline(always)]
    pub(super) unsafe fn load_unchecked(&self, slot: usize) -> u32 {
        // SAFETY: passed on.
        read(unsafe { self.slots().get_unchecked(slot) })
    }

    /// The handle in `slot`, if it is filled.
    #[inline]
    pub(crate) fn handle_at(&self, slot: usize) -> Option<Handle> {
        self.encoding.handle(self.load(slot))
    }

    /// What the [`WINDOW`] probes of `hash` after the first `FROM` hold, unless that takes a walk.
    #[inline(always)]
    pub(crate) fn window<const FROM: usize>(&self, hash: Hash32) -> Option<Window> {
        let home = hash.home(self.len());
        window::read_window::<FROM>(self.slots(), home, self.encoding.tag(hash))
    }

    /// Starts to load the first window of `hash`.
    #[inline]
    pub(crate) fn prefetch(&self, hash: Hash32) {
        let home = self.slots.as_ptr().wrapping_add(hash.home(self.len()));
        hints::prefetch(home);
        hints::prefetch(home.wrapping_add((WINDOW - 1).pow(2)));
    }

    /// Puts `handle` in a slot, if that still holds the `free` word. After a failure, `load` gives
    /// the winner.
    ///
    /// # Safety
    /// The generation admits `handle`, whose cell and stored hash are written.
    #[inline(always)]
    pub(crate) unsafe fn claim(
        &self,
        slot: usize,
        free: u32,
        hash: Hash32,
        handle: Handle,
    ) -> bool {
        self.replace(slot, free, self.encoding.word(hash, handle))
    }

    /// Makes sure that a slot is never filled, unless it is already. The next generation must be linked.
    #[inline]
    pub(crate) fn seal(&self, slot: usize) {
        // A CAS that fails still takes the line, hence the load.
        match self.load(slot) {
            EMPTY => self.replace(slot, EMPTY, SEALED),
            TOMBSTONE => self.replace(slot, TOMBSTONE, SEALED_TOMBSTONE),
            _ => false,
        };
    }

    #[inline(always)]
    fn replace(&self, slot: usize, free: u32, word: u32) -> bool {
        // Success, Release: pairs with the Acquire load in `read`. A filled word publishes its
        // entry and hash, and a seal publishes the link to the next generation.
        // Failure, Relaxed: the word found is not used.
        self.slots()[slot]
            .compare_exchange(free, word, Release, Relaxed)
            .is_ok()
    }

    /// # Safety
    /// No other thread can reach the index. A filled `word` is as for `claim`.
    #[inline]
    pub(crate) unsafe fn overwrite(&self, slot: usize, word: u32) {
        // Relaxed: whatever shares the index will order this store.
        self.slots()[slot].store(word, Relaxed);
    }

    /// Puts each handle in the first empty slot of its probe sequence.
    ///
    /// # Safety
    /// As for `overwrite`.
    #[inline]
    pub(crate) unsafe fn place_all(self, mut entries: impl Iterator<Item = (Handle, Hash32)>) {
        let place = |(handle, hash): (Handle, Hash32)| {
            let mut probe = Probe::first(hash.home(self.len()));
            // SAFETY: a probe stays below the size that it is given. The rest is passed on.
            unsafe {
                while self.load_unchecked(probe.slot()) != EMPTY {
                    probe.advance(self.len());
                }
                self.overwrite(probe.slot(), self.encoding.word(hash, handle));
            }
        };
        if size_of_val(self.slots()) < hints::CACHED_BYTES {
            return entries.for_each(place);
        }
        // A batch at a time, so that the cache misses overlap.
        let (mut batch, mut len) = ([(0, Hash32(0)); 64], usize::MAX);
        while len >= batch.len() {
            len = 0;
            for (room, entry) in batch.iter_mut().zip(&mut entries) {
                self.prefetch(entry.1);
                (*room, len) = (entry, len + 1);
            }
            batch[..len].iter().copied().for_each(place);
        }
    }

    /// Empties every slot.
    ///
    /// # Safety
    /// No other thread can reach the index.
    pub(crate) unsafe fn clear(&self) {
        // SAFETY: passed on. Outside loom, an atomic is its bytes, and `EMPTY` is zero.
        unsafe {
            if cfg!(quadmap_loom) {
                (0..self.len()).for_each(|slot| self.overwrite(slot, EMPTY));
            } else {
                self.slots.write_bytes(0, self.len());
            }
        }
    }
}

#[inline(always)]
fn read(slot: &AtomicU32) -> u32 {
    // Acquire: pairs with the Release CAS in `replace`.
    slot.load(Acquire)
}
