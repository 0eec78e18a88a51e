//! One size of the table: an index, and the cells and handles that it adds to those before it.

use std::iter;

use super::arena::Arena;
use super::index::Index;
use super::memory::{self, Link};
use super::supply::Supply;
use crate::error::TryReserveError;
use crate::math::plan::{Hashes, Plan, Shape};
use crate::math::probe::Probe;
use crate::math::slot::{EMPTY, Handle, Hash32, Matcher, SEALED};
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicBool, AtomicUsize, SMALL};

/// How many slots an insert migrates during a growth.
pub(super) const CHUNK: usize = if SMALL { 2 } else { 1024 };

/// Every filled slot of `index` holds a published handle that `arena` knows.
// What lookups read comes first, and no neighbour on the heap shares its cache lines.
#[repr(C, align(128))]
pub(super) struct Generation<T> {
    pub(super) index: Index,
    pub(super) next: Successor<T>,
    pub(super) arena: Arena<T>,
    pub(super) shape: Shape,
    pub(super) supply: Supply,
    /// Set while the next generation is to be allocated ahead of need, and nobody has taken that on.
    pub(super) foresee: AtomicBool,
    /// How many times a thread has come to help migrate `index` to the next generation.
    pub(super) tickets: AtomicUsize,
    /// Which chunks of `index` are migrated.
    pub(super) migrated: Vec<AtomicBool>,
}

/// The next generation. It may be allocated some time before it is linked, and counts only after.
pub(super) struct Successor<T> {
    linked: AtomicBool,
    pub(super) allocated: Link<Generation<T>>,
}

impl<T> Successor<T> {
    #[inline]
    pub(super) fn get(&self) -> Option<&Generation<T>> {
        // Relaxed, as in `link`: `allocated` publishes the generation. A thread that sees only one
        // of the two sees no link yet, and whoever relies on a link comes after one who saw both.
        if self.linked.load(Relaxed) {
            self.allocated.get()
        } else {
            None
        }
    }

    /// The caller must have seen `allocated` set.
    pub(super) fn link(&self) {
        let _ = self.linked.compare_exchange(false, true, Relaxed, Relaxed);
    }
}

impl<T> Generation<T> {
    pub(super) fn new(
        plan: Plan,
        previous: Option<&Self>,
        wanted: usize,
    ) -> Result<Self, TryReserveError> {
        let shape: Shape = plan.shape(previous.map(|old| old.shape), wanted, size_of::<T>())?;
        let chunks: usize = match plan.hashes {
            Hashes::None => 0,
            Hashes::Stored | Hashes::Marked => (shape.slots as usize).div_ceil(CHUNK),
        };
        Ok(Self {
            arena: Arena::new(previous.map(|old| &old.arena), shape, plan.hashes)?,
            index: Index::new(shape)?,
            next: Successor {
                linked: AtomicBool::new(false),
                allocated: Link::new(),
            },
            foresee: AtomicBool::new(false),
            shape,
            supply: Supply::new(shape)?,
            tickets: AtomicUsize::new(0),
            migrated: memory::try_vec(chunks, || AtomicBool::new(false))?,
        })
    }

    /// This generation and the later ones.
    pub(super) fn onward(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |generation| generation.next.get())
    }

    /// Whether the index may hold `handle`. There are at most (1 − ε)·n such handles.
    #[inline]
    pub(super) fn admits(&self, handle: Handle) -> bool {
        handle <= self.shape.last
    }

    /// The handle in `slot`, if it is filled.
    #[inline]
    pub(super) fn handle_at(&self, slot: usize) -> Option<Handle> {
        self.index.encoding.handle(self.index.load(slot))
    }

    /// The start of a key's path.
    #[inline]
    pub(super) fn start(&self, hash: Hash32) -> Position<'_, T> {
        Position {
            generation: self,
            probe: self.index.first_probe(hash),
        }
    }

    /// Of this generation and the later ones, linked or not.
    pub(super) fn allocated_bytes(&self) -> usize {
        self.next.allocated.get().map_or(0, Self::allocated_bytes)
            + size_of::<Self>()
            + self.index.allocated_bytes()
            + self.arena.allocated_bytes()
            + self.supply.allocated_bytes()
            + size_of_val(self.migrated.as_slice())
    }
}

impl<T> Link<Generation<T>> {
    /// The generation here, which racers may each `make`. A maker pages the index in only after the
    /// race, because that is slow, and every thread that came meanwhile would make one more.
    pub(super) fn get_or_allocate(
        &self,
        make: impl FnOnce() -> Result<Generation<T>, TryReserveError>,
    ) -> Result<&Generation<T>, TryReserveError> {
        let mut made: bool = false;
        let generation: &Generation<T> = self.get_or_try_init(|| {
            made = true;
            make()
        })?;
        if made {
            generation.index.populate();
        }
        Ok(generation)
    }
}

/// A place on a key's *path*: its probe sequence up to the first seal, then its path in the next
/// generation. Slots change only when empty, so every thread walks the same path.
pub(super) struct Position<'a, T> {
    pub(super) generation: &'a Generation<T>,
    pub(super) probe: Probe,
}

impl<T> Clone for Position<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Position<'_, T> {}

impl<'a, T> Position<'a, T> {
    /// Walks to the first filled slot that `accept`s, and returns its handle, or to the first empty
    /// one. `accept` sees only handles whose tag matches, with the generation that holds them.
    ///
    /// Lookups, inserts and migration all come down to this loop. It ends because an index has more
    /// slots than it has handles and tombstones.
    #[inline(always)]
    pub(super) fn seek(
        &mut self,
        hash: Hash32,
        mut accept: impl FnMut(&'a Generation<T>, Handle) -> bool,
    ) -> Option<Handle> {
        loop {
            let index: &Index = &self.generation.index;
            let matcher: Matcher = index.encoding.matcher(hash);
            loop {
                let word: u32 = index.load(self.probe.slot());
                if word == EMPTY {
                    return None;
                }
                if word == SEALED {
                    break;
                }
                let candidate: Option<Handle> = matcher.any([word]);
                if candidate.is_some_and(|handle| accept(self.generation, handle)) {
                    return candidate;
                }
                self.probe.advance(index.len());
            }
            let next: Option<&Generation<T>> = self.generation.next.get();
            *self = next.expect("a seal follows the link").start(hash);
        }
    }

    /// Tries to put `handle` in the empty slot here.
    ///
    /// # Safety
    /// `handle` is this table's, its room is filled, and this generation admits it.
    #[inline(always)]
    pub(super) unsafe fn claim(&self, hash: Hash32, handle: Handle) -> bool {
        debug_assert!(self.generation.admits(handle));
        let index: &Index = &self.generation.index;
        index.claim(self.probe.slot(), index.encoding.word(hash, handle))
    }

    /// Seals the slot here, if it is still empty.
    pub(super) fn seal(&self) {
        self.generation.index.claim(self.probe.slot(), SEALED);
    }
}
