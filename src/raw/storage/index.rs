//! The paper's table: a prime number of atomic slots.
//!
//! While the index is in use, a slot's state changes at most once, from free to filled or sealed,
//! and its bound only rises. Every access that reads or changes a slot is in this module.

mod window;

use std::ops::Range;
use std::ptr::NonNull;

pub(crate) use self::window::FirstProbes;
use crate::math::probe::Probe;
use crate::math::shape::{Kind, Shape};
use crate::math::sizes::{CACHED_BYTES, SCALED_DOWN};
use crate::math::slot::{BLANK, Encoding, Handle, Hash32, State, WINDOW};
use crate::raw::{hints, pages};
use crate::sync::AtomicU32;
use crate::sync::Ordering::{Acquire, Relaxed, Release};

/// The slots on the smallest page that a system is likely to have.
pub(crate) const PAGE: usize = 1024;

/// Points into the memory of its generation. A copy, which can stay in registers, must not outlive it.
#[derive(Clone, Copy)]
pub(crate) struct Index {
    pub(crate) slots: NonNull<AtomicU32>,
    len: u32,
    /// It *admits* the handles below this one. There are at most (1 − ε)·n of them.
    pub(crate) end: Handle,
    pub(crate) encoding: Encoding,
    /// Whether the slots are at the start of a mapping of their own.
    pub(crate) mapped: bool,
    pub(crate) kind: Kind,
}

impl Index {
    /// # Safety
    /// `slots` points to the slots of `shape`, which are zero and outlive the index. If `mapped`,
    /// `pages::map` returned it.
    pub(crate) unsafe fn new(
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

    #[inline]
    pub(crate) fn slots(&self) -> &[AtomicU32] {
        // SAFETY: the promise made to `new`.
        unsafe { NonNull::slice_from_raw_parts(self.slots, self.len()).as_ref() }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub(crate) fn admits(&self, handle: Handle) -> bool {
        handle < self.end
    }

    /// # Safety
    /// `slot` is less than `len`, as a home is, and every probe that starts from one.
    #[inline]
    pub(crate) unsafe fn load(&self, slot: usize) -> u32 {
        // SAFETY: passed on.
        read(unsafe { self.slots().get_unchecked(slot) })
    }

    #[inline]
    pub(crate) fn state(&self, slot: usize) -> State {
        self.encoding.state(read(&self.slots()[slot]))
    }

    #[inline]
    pub(crate) fn states(&self, slots: Range<usize>) -> impl Iterator<Item = State> {
        let encoding = self.encoding;
        let slots = self.slots()[slots].iter();
        slots.map(move |slot| encoding.state(read(slot)))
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
    #[inline]
    pub(crate) fn raise_bound(&self, hash: Hash32, probe: Probe) {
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
    #[inline]
    pub(crate) unsafe fn claim(
        &self,
        slot: usize,
        free: u32,
        hash: Hash32,
        handle: Handle,
    ) -> bool {
        let word = self.encoding.filled(hash, handle) | self.encoding.bound(free);
        // SAFETY: passed on.
        replace(unsafe { self.slots().get_unchecked(slot) }, free, word)
    }

    /// Claims the key's first probe if it is blank, or its second if that is and the first has another
    /// tag. A walk would do the same, but with a branch that the processor could not guess.
    ///
    /// # Safety
    /// As for `claim`.
    #[inline]
    pub(crate) unsafe fn claim_early_probe(&self, hash: Hash32, handle: Handle) -> bool {
        let home = hash.home(self.len());
        // SAFETY: a home is less than the size that it is given.
        let word = unsafe { self.load(home) };
        let holds_another = self.encoding.is_filled(word) & !self.encoding.has_tag(word, hash);
        let slot = home + usize::from(holds_another);
        let is_blank = self.slots().get(slot).is_some_and(|it| read(it) == BLANK);
        // SAFETY: passed on, and the slot exists. It is in the window, so it needs no bound.
        is_blank && unsafe { self.claim(slot, BLANK, hash, handle) }
    }

    /// Makes sure that a slot is never filled, unless it is already. An insert that meets the seal
    /// must find a next generation.
    #[inline]
    pub(crate) fn seal(&self, slot: usize) {
        let slot = &self.slots()[slot];
        // A CAS that fails still takes the line, hence the load. In an index that is in use, a
        // free slot keeps its bound, so a failure means that the slot is no longer free.
        let word = read(slot);
        if let Some(sealed) = self.encoding.state(word).sealed() {
            let bound = self.encoding.bound(word);
            replace(slot, word, self.encoding.unfilled(sealed) | bound);
        }
    }

    /// Makes the pages of these slots resident and writable.
    pub(crate) fn prefault(&self, slots: Range<usize>) {
        for slot in self.slots()[slots].iter().step_by(PAGE) {
            // Relaxed: it changes nothing.
            let _ = slot.compare_exchange(BLANK, BLANK, Relaxed, Relaxed);
        }
    }

    /// Whether `decommit` gives anything back. The checkers' builds map nothing, and pretend.
    pub(crate) fn can_decommit(&self) -> bool {
        self.mapped || SCALED_DOWN
    }

    /// Asks the system to take back the pages of these slots. Returns whether they now read as empty.
    ///
    /// # Safety
    /// The index `can_decommit`, and the range is cut at multiples of [`pages::GRAIN`] bytes if it
    /// is mapped. The caller has seen that every handle in it is in a later index, and that no insert
    /// can still succeed in it.
    pub(crate) unsafe fn decommit(&self, slots: Range<usize>) -> bool {
        if self.mapped {
            // SAFETY: passed on. A walk that meets a zero goes on to the later index.
            return unsafe { self.discard(slots) };
        }
        // Release: pairs with the Acquire load in `read`. It stands for the kernel, which
        // interrupts or waits for every other processor before a page reads as zero there.
        let slots = self.slots()[slots].iter();
        let written = slots.filter(|slot| slot.load(Relaxed) != BLANK);
        written.for_each(|slot| slot.store(BLANK, Release));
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
        accepted && ends.iter().all(|&end| read(&self.slots()[end]) == BLANK)
    }

    /// Turns every tombstone into a blank slot.
    ///
    /// # Safety
    /// No other thread can reach the index, and no key's walk passes a tombstone.
    pub(crate) unsafe fn blank_tombstones(&self) {
        for slot in self.slots() {
            // Relaxed, twice: as in `bury`.
            if self.encoding.state(slot.load(Relaxed)) == State::TOMBSTONE {
                slot.store(BLANK, Relaxed);
            }
        }
    }

    /// Leaves a tombstone in a slot, and keeps its bound.
    ///
    /// # Safety
    /// No other thread can reach the index.
    pub(crate) unsafe fn bury(&self, slot: usize) {
        let slot = &self.slots()[slot];
        // Relaxed, both: whatever shares the index again will order them.
        let bound = self.encoding.bound(slot.load(Relaxed));
        slot.store(self.encoding.unfilled(State::TOMBSTONE) | bound, Relaxed);
    }

    /// Changes the handle in a filled slot, and keeps its tag and its bound.
    ///
    /// # Safety
    /// No other thread can reach the index. `handle` is as for `claim`.
    pub(crate) unsafe fn repoint(&self, slot: usize, handle: Handle) {
        let slot = &self.slots()[slot];
        // Relaxed, both: as in `bury`.
        slot.store(
            self.encoding.with_handle(slot.load(Relaxed), handle),
            Relaxed,
        );
    }

    /// Puts each handle in the first empty slot of its probe sequence.
    ///
    /// # Safety
    /// No other thread can reach the index, which has no tombstones. Each handle is as for `claim`.
    #[inline]
    pub(crate) unsafe fn place_all(self, mut entries: impl Iterator<Item = (Handle, Hash32)>) {
        // SAFETY: passed on.
        let place = |(handle, hash)| unsafe { self.place(hash, handle) };
        if !hints::PREFETCHES || size_of_val(self.slots()) < CACHED_BYTES {
            return entries.for_each(place);
        }
        // A batch at a time, so that the cache misses overlap.
        let mut batch = [(0, Hash32(0)); 64];
        loop {
            let mut len = 0;
            for (room, (handle, hash)) in batch.iter_mut().zip(&mut entries) {
                self.prefetch(hash);
                *room = (handle, hash);
                len += 1;
            }
            batch[..len].iter().copied().for_each(place);
            if len < batch.len() {
                return;
            }
        }
    }

    /// # Safety
    /// As for `place_all`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn place(&self, hash: Hash32, handle: Handle) {
        let mut probe = Probe::first(hash.home(self.len()));
        // SAFETY: a probe stays below the size that it is given.
        while unsafe { self.load(probe.slot()) } != BLANK {
            probe.advance(self.len());
        }
        self.raise_bound(hash, probe);
        // Relaxed: as in `bury`.
        // SAFETY: as above.
        unsafe { self.slots().get_unchecked(probe.slot()) }
            .store(self.encoding.filled(hash, handle), Relaxed);
    }

    /// Empties every slot. It writes no page that is empty already, which may not be resident,
    /// and if the index is `barely_used` it gives its pages back sooner than read them all.
    ///
    /// # Safety
    /// No other thread can reach the index.
    pub(crate) unsafe fn clear(&self, barely_used: bool) {
        if cfg!(quadmap_loom) {
            // Relaxed: as in `bury`.
            return self.slots().iter().for_each(|it| it.store(BLANK, Relaxed));
        }
        const GRAIN_SLOTS: usize = pages::GRAIN / size_of::<AtomicU32>();
        let grains = 0..self.len() / GRAIN_SLOTS * GRAIN_SLOTS;
        let worth_asking = barely_used && self.mapped && !grains.is_empty();
        // SAFETY: nobody else reads the slots, and any seal that stays is wiped below.
        let discarded = worth_asking && unsafe { self.discard(grains.clone()) };
        let first_kept = if discarded { grains.end } else { 0 };
        let mut words = NonNull::slice_from_raw_parts(self.slots.cast::<u32>(), self.len());
        // SAFETY: nobody else has the slots, and outside loom an atomic is its bytes.
        let words = unsafe { words.as_mut() };
        for page in words[first_kept..].chunks_mut(PAGE) {
            // Unlike `any`, this is compiled to vector instructions.
            let bits_set = page.iter().fold(0, |all, word| all | word);
            if bits_set != 0 {
                page.fill(BLANK);
            }
        }
    }
}

#[inline]
fn read(slot: &AtomicU32) -> u32 {
    // Acquire: pairs with the Release CAS in `replace`, and with the store in `decommit`.
    slot.load(Acquire)
}

#[inline]
fn replace(slot: &AtomicU32, free: u32, word: u32) -> bool {
    // Success, Release: pairs with the Acquire load in `read`. A filled word publishes its entry,
    // its hash and its home's bound, and a seal publishes the next generation.
    // Failure, Relaxed: the word found is not used.
    slot.compare_exchange(free, word, Release, Relaxed).is_ok()
}
