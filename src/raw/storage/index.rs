//! The paper's table: a prime number of atomic slots.
//!
//! While the index is in use, a slot's handle changes at most once, from free to filled or sealed,
//! and its bound only rises. Every access that reads or changes a slot is in this module.

mod window;

use std::ops::Range;
use std::ptr::NonNull;

pub(crate) use self::window::Window;
use crate::math::plan::{Kind, Shape};
use crate::math::probe::Probe;
use crate::math::slot::{EMPTY, Encoding, Handle, Hash32, SEALED, TOMBSTONE, WINDOW};
use crate::raw::{hints, pages};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicU32, SMALL};

/// The slots on the smallest page that a system is likely to have.
pub(super) const PAGE: usize = 1024;

/// Points into the memory of its generation. A copy, which can stay in registers, must not outlive it.
#[derive(Clone, Copy)]
pub(crate) struct Index {
    pub(super) slots: NonNull<AtomicU32>,
    len: u32,
    /// It *admits* the handles below this one. There are at most (1 − ε)·n of them.
    pub(super) end: Handle,
    pub(crate) encoding: Encoding,
    /// Whether the slots are at the start of a mapping of their own.
    pub(super) mapped: bool,
    pub(super) kind: Kind,
}

impl Index {
    /// # Safety
    /// `slots` points to the slots of `shape`, which are zero and outlive the index. If `mapped`,
    /// `pages::map` returned it.
    pub(super) unsafe fn new(
        slots: NonNull<AtomicU32>,
        mapped: bool,
        shape: Shape,
        kind: Kind,
    ) -> Self {
        Self {
            slots,
            len: shape.slots,
            end: shape.end,
            encoding: Encoding::new(shape.end, shape.capacity, shape.slots),
            mapped,
            kind,
        }
    }

    #[inline(always)]
    pub(super) fn slots(&self) -> &[AtomicU32] {
        // SAFETY: the promise made to `new`.
        unsafe { NonNull::slice_from_raw_parts(self.slots, self.len()).as_ref() }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub(crate) fn admits(&self, handle: Handle) -> bool {
        handle < self.end
    }

    /// # Safety
    /// `slot` is less than `len`, as a home is, and every probe that starts from one.
    #[inline(always)]
    pub(super) unsafe fn load(&self, slot: usize) -> u32 {
        // SAFETY: passed on.
        read(unsafe { self.slots().get_unchecked(slot) })
    }

    /// What the slots in a range hold: each a handle, or a state.
    #[inline]
    pub(crate) fn handles(&self, slots: Range<usize>) -> impl Iterator<Item = Handle> {
        let encoding = self.encoding;
        let slots = self.slots()[slots].iter();
        slots.map(move |slot| encoding.handle(read(slot)))
    }

    /// The first [`WINDOW`] probes of `hash`, unless they wrap.
    #[inline(always)]
    pub(crate) fn window(&self, hash: Hash32) -> Option<Window<'_>> {
        Window::read(self.slots(), hash.home(self.len()), &self.encoding)
    }

    /// Starts to load the window of `hash`.
    #[inline]
    pub(crate) fn prefetch(&self, hash: Hash32) {
        let home = self.slots.as_ptr().wrapping_add(hash.home(self.len()));
        hints::prefetch(home);
        hints::prefetch(home.wrapping_add((WINDOW - 1).pow(2)));
    }

    /// Makes lookups of `hash` go at least as far as `probe`. This comes before the CAS that puts a
    /// key there, so whoever must find the key sees the bound.
    #[inline(always)]
    pub(super) fn raise_bound(&self, hash: Hash32, probe: Probe) {
        if probe.count() > WINDOW {
            self.raise_past_window(hash, probe.count());
        }
    }

    fn raise_past_window(self, hash: Hash32, probes: usize) {
        let home = &self.slots()[hash.home(self.len())];
        // Relaxed, throughout: the Release CAS that follows passes the bound on. A failure means
        // that the bound has risen, which it does seven times at most, or that the index is outgrown.
        let mut word = home.load(Relaxed);
        while self.encoding.reach(word) < probes {
            let raised = self.encoding.raised(word, probes);
            let race = home.compare_exchange(word, raised, Relaxed, Relaxed);
            word = race.err().unwrap_or(raised);
        }
    }

    /// Puts `handle` in a slot, if that still holds the `free` word.
    ///
    /// # Safety
    /// `slot` is less than `len`. The index admits `handle`, whose cell and stored hash are written.
    #[inline(always)]
    pub(crate) unsafe fn claim(
        &self,
        slot: usize,
        free: u32,
        hash: Hash32,
        handle: Handle,
    ) -> bool {
        let word = self.encoding.word(hash, handle) | self.encoding.bound(free);
        // SAFETY: passed on.
        replace(unsafe { self.slots().get_unchecked(slot) }, free, word)
    }

    /// Makes sure that a slot is never filled, unless it is already. The next generation must exist.
    #[inline]
    pub(super) fn seal(&self, slot: usize) {
        let slot = &self.slots()[slot];
        // A CAS that fails still takes the line, hence the load. In an index that is in use, a
        // free slot keeps its bound, so a failure means that the slot is no longer free.
        let word = read(slot);
        if matches!(self.encoding.handle(word), EMPTY | TOMBSTONE) {
            replace(slot, word, word | self.encoding.state(SEALED));
        }
    }

    /// Whether `release` gives anything back. The checkers' builds map nothing, and pretend.
    pub(super) fn is_releasable(&self) -> bool {
        self.mapped || SMALL || cfg!(miri)
    }

    /// Asks the system to take back the pages of these slots. Returns whether they now read as empty.
    ///
    /// # Safety
    /// The index `is_releasable`, and the range is cut at multiples of [`pages::GRAIN`] bytes if it
    /// is mapped. Every handle that it admits is in a later index, and the caller has seen that.
    pub(super) unsafe fn release(&self, slots: Range<usize>) -> bool {
        if self.mapped {
            // SAFETY: passed on. A walk that meets a zero goes on to the later index.
            return unsafe { self.discard(slots) };
        }
        // Release: pairs with the Acquire load in `read`. It stands for the kernel, which
        // interrupts or waits for every other processor before a page reads as zero there.
        let slots = self.slots()[slots].iter();
        let written = slots.filter(|slot| slot.load(Relaxed) != EMPTY);
        written.for_each(|slot| slot.store(EMPTY, Release));
        false
    }

    /// Some systems report success and do nothing. So the slot at each end is made nonzero, and
    /// only finding both zero shows that the pages have gone.
    ///
    /// # Safety
    /// The index is mapped, and the range is whole grains, whose slots may be sealed or emptied.
    unsafe fn discard(&self, slots: Range<usize>) -> bool {
        let ends = [slots.start, slots.end - 1];
        ends.into_iter().for_each(|end| self.seal(end));
        let grains = &self.slots()[slots];
        // SAFETY: passed on.
        let accepted = unsafe { pages::discard(grains.as_ptr().cast(), size_of_val(grains)) };
        accepted && ends.iter().all(|&end| read(&self.slots()[end]) == EMPTY)
    }

    /// Changes the handle and the tag of a slot, and keeps its bound.
    ///
    /// # Safety
    /// No other thread can reach the index. A filled `word` is as for `claim`.
    pub(super) unsafe fn overwrite(&self, slot: usize, word: u32) {
        let slot = &self.slots()[slot];
        // Relaxed, both: whatever shares the index again will order them.
        slot.store(word | self.encoding.bound(slot.load(Relaxed)), Relaxed);
    }

    /// Puts a handle in the first empty slot of its probe sequence.
    ///
    /// # Safety
    /// As for `overwrite`, and the index has no tombstones.
    #[inline(always)]
    pub(super) unsafe fn place(&self, hash: Hash32, handle: Handle) {
        let mut probe = Probe::first(hash.home(self.len()));
        // SAFETY: a probe stays below the size that it is given.
        while unsafe { self.load(probe.slot()) } != EMPTY {
            probe.advance(self.len());
        }
        self.raise_bound(hash, probe);
        // Relaxed: as in `overwrite`.
        // SAFETY: as above.
        unsafe { self.slots().get_unchecked(probe.slot()) }
            .store(self.encoding.word(hash, handle), Relaxed);
    }

    /// Empties every slot. It writes no page that is empty already, which may not be resident,
    /// and if the index is `barely_used` it gives its pages back sooner than read them all.
    ///
    /// # Safety
    /// No other thread can reach the index.
    pub(super) unsafe fn clear(&self, barely_used: bool) {
        if cfg!(quadmap_loom) {
            // Relaxed: as in `overwrite`.
            return self.slots().iter().for_each(|it| it.store(EMPTY, Relaxed));
        }
        const GRAIN: usize = pages::GRAIN / size_of::<AtomicU32>();
        let grains = 0..self.len() / GRAIN * GRAIN;
        let worth_asking = barely_used && self.mapped && !grains.is_empty();
        // SAFETY: nobody else reads the slots, and any seal that stays is wiped below.
        let discarded = worth_asking && unsafe { self.discard(grains.clone()) };
        let mut words = NonNull::slice_from_raw_parts(self.slots.cast::<u32>(), self.len());
        // SAFETY: nobody else has the slots, and outside loom an atomic is its bytes.
        let rest = &mut unsafe { words.as_mut() }[if discarded { grains.end } else { 0 }..];
        for page in rest.chunks_mut(PAGE) {
            if page.iter().fold(0, |all, word| all | word) != 0 {
                page.fill(EMPTY);
            }
        }
    }
}

#[inline(always)]
fn read(slot: &AtomicU32) -> u32 {
    // Acquire: pairs with the Release CAS in `replace`, and with the store in `release`.
    slot.load(Acquire)
}

#[inline(always)]
fn replace(slot: &AtomicU32, free: u32, word: u32) -> bool {
    // Success, Release: pairs with the Acquire load in `read`. A filled word publishes its entry,
    // its hash and its home's bound, and a seal publishes the next generation.
    // Failure, Relaxed: the word found is not used.
    slot.compare_exchange(free, word, Release, Relaxed).is_ok()
}
