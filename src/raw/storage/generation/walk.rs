//! The slots that a key visits: its probe sequence in one index, and then in the next.
//!
//! A lookup leaves an index at an empty or sealed slot, or at its home's bound, and then tries the
//! next generation if there is one. So it does not matter to a lookup how far a migration has got,
//! or that an outgrown index has been given back and reads as empty.
//!
//! An insert stops at the first *free* slot: an empty one, or a tombstone. If a seal has ended
//! the walk there, it goes on in the next generation. So racers for one key all come to one slot.

use super::Generation;
use crate::math::probe::Probe;
use crate::math::slot::{BLANK, Handle, Hash32, State, WINDOW};
use crate::raw::storage::index::FirstProbes;

#[derive(Clone, Copy)]
pub(crate) struct Walk<'a> {
    pub(crate) generation: &'a Generation,
    hash: Hash32,
    /// Always within the index of `generation`.
    probe: Probe,
    /// What the slot at `probe` held, or a seal once the walk has stepped past its last probe.
    word: u32,
    /// The last probe that is worth reading in this index.
    last: usize,
}

impl Generation {
    /// The fast path of a lookup. If it finds the key absent, the table was not growing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn first_probes(&self, hash: Hash32) -> FirstProbes {
        match self.index.first_probes(hash) {
            // The link is read after the slots, which may be those of an index that was given back.
            FirstProbes::Absent(_) if self.next().is_some() => FirstProbes::Unclear,
            probes => probes,
        }
    }

    /// A walk that reads the whole probe sequence if it must.
    #[inline]
    pub(crate) fn walk(&self, hash: Hash32) -> Walk<'_> {
        let home = hash.home(self.index.len());
        Walk {
            generation: self,
            hash,
            probe: Probe::first(home),
            // SAFETY: a home is less than the size that it is given.
            word: unsafe { self.index.load(home) },
            // These probes cover every slot. An index in use always has an unfilled one, but a
            // stalled migrator may still be writing to one that has been given back.
            last: 2 * self.index.len(),
        }
    }

    /// A walk that goes no further than any key with this home has.
    #[inline]
    pub(crate) fn lookup(&self, hash: Hash32) -> Walk<'_> {
        let mut walk = self.walk(hash);
        walk.last = walk.last.min(self.index.encoding.reach(walk.word));
        walk
    }

    /// Where `handle` lies, if a lookup of `hash` can find it.
    pub(crate) fn position_of(&self, hash: Hash32, handle: Handle) -> Option<Walk<'_>> {
        let mut walk = self.lookup(hash);
        walk.find(Walk::next_candidate, |_, found| found == handle)?;
        Some(walk)
    }

    /// The first free slot for `hash`, with its home's bound raised to reach it. `None` if that
    /// slot is not blank, if a key on the way has the same tag, or if the table is growing, since
    /// an insert must then help.
    #[inline(never)]
    pub(crate) fn prepare_vacancy(&self, hash: Hash32) -> Option<usize> {
        let mut walk = self.walk(hash);
        let blank = walk.scan(State::ends_insert).is_none() && walk.word == BLANK;
        if !blank || self.next().is_some() {
            return None;
        }
        self.index.raise_bound(hash, walk.probe);
        Some(walk.slot())
    }
}

impl<'a> Walk<'a> {
    #[inline]
    pub(crate) fn slot(&self) -> usize {
        self.probe.slot()
    }

    /// The position in this generation's probe sequence, from 1.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.probe.count()
    }

    /// The first free slot, if a lookup from `root` has ended at that, and it needs no bound.
    #[inline]
    pub(crate) fn vacancy_in_window(&self, root: &Generation) -> Option<usize> {
        // With no removal the walk passed no tombstone, and with no link it met no seal.
        let plain = root.removals() == 0 && root.next().is_none();
        (plain && self.word == BLANK && self.count() <= WINDOW).then(|| self.slot())
    }

    /// Walks to the first candidate that `accept` takes. `next` is one of the three ways to the
    /// next candidate, and a candidate is a handle that was read from the generation given with it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn find(
        &mut self,
        next: fn(&mut Self) -> Option<Handle>,
        mut accept: impl FnMut(&'a Generation, Handle) -> bool,
    ) -> Option<Handle> {
        loop {
            let handle = next(self)?;
            if accept(self.generation, handle) {
                return Some(handle);
            }
            self.advance();
        }
    }

    /// The next handle that may be the key's, in this generation or a later one.
    #[inline]
    pub(crate) fn next_candidate(&mut self) -> Option<Handle> {
        loop {
            if let Some(handle) = self.scan(State::ends_lookup) {
                return Some(handle);
            }
            *self = self.generation.next()?.lookup(self.hash);
        }
    }

    /// The same without bounds, so that a miss ends where the paper's does.
    pub(crate) fn next_candidate_unbounded(&mut self) -> Option<Handle> {
        loop {
            if let Some(handle) = self.scan(State::ends_lookup) {
                return Some(handle);
            }
            *self = self.generation.next()?.walk(self.hash);
        }
    }

    /// The next handle that may be the key's. `None` means that the walk is at a free slot.
    #[inline]
    pub(crate) fn next_before_free(&mut self) -> Option<Handle> {
        loop {
            let found = self.scan(State::ends_insert);
            if found.is_some() || self.generation.index.encoding.state(self.word).is_free() {
                return found;
            }
            let next = self.generation.next().expect("a seal follows the link");
            *self = next.walk(self.hash);
        }
    }

    /// Walks this index to a handle that has our tag, or to a state that `ends` the walk.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scan(&mut self, ends: impl Fn(State) -> bool) -> Option<Handle> {
        let encoding = self.generation.index.encoding;
        loop {
            let state = encoding.state(self.word);
            if ends(state) {
                return None;
            }
            if encoding.has_tag(self.word, self.hash) && state.is_filled() {
                return state.handle();
            }
            self.advance();
        }
    }

    /// Every step comes here, so no walk passes its last probe, even where all tags match.
    #[inline]
    fn advance(&mut self) {
        let index = &self.generation.index;
        if self.probe.count() >= self.last {
            self.word = index.encoding.unfilled(State::SEALED);
        } else {
            self.probe.advance(index.len());
            self.reload();
        }
    }

    /// Tries to put `handle` in the free slot that the walk is at. Either way, it reads the slot
    /// again when it goes on.
    ///
    /// # Safety
    /// The generation admits `handle`, whose cell and stored hash are written.
    #[inline]
    pub(crate) unsafe fn claim(&mut self, handle: Handle) -> bool {
        let index = &self.generation.index;
        index.raise_bound(self.hash, self.probe);
        // SAFETY: passed on, and a probe stays within the index.
        let won = unsafe { index.claim(self.slot(), self.word, self.hash, handle) };
        if !won {
            self.reload();
        }
        won
    }

    /// Seals the free slot that the walk is at, unless it has been filled.
    pub(crate) fn seal(&mut self) {
        self.generation.index.seal(self.slot());
        self.reload();
    }

    #[inline]
    fn reload(&mut self) {
        // SAFETY: a probe stays within the index.
        self.word = unsafe { self.generation.index.load(self.slot()) };
    }
}
