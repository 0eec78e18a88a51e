//! One size of the table: an index, and the cells and handles that it adds to those before it.
//!
//! Each part imports only from this file and from the parts before it:
//!
//! - [`progress`]: how far the work on the whole index has got.
//! - [`layout`]: where everything lies in memory.
//! - [`retry`]: whether a refusal of memory is final.
//! - [`allocate`]: makes and frees a generation.
//! - [`walk`]: the slots that a key visits, from one generation to the next.

mod allocate;
mod layout;
mod progress;
mod retry;
mod walk;

use std::iter;

pub(crate) use self::retry::Attempts;
pub(crate) use self::walk::Walk;
use super::cells::{Arena, Segment};
use super::handles::Supply;
use super::index::Index;
use crate::math::shape::{Kind, Shape};
use crate::math::slot::{Handle, Hash32};
use crate::raw::memory::OncePtr;
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU32, const_fn};

/// The bit of a stored hash that says "published", in a numbered table.
pub(crate) const MARK: u32 = 1;

/// Every filled slot of `index` holds a published handle that `arena` knows.
pub(crate) struct Generation {
    pub(crate) index: Index,
    pub(crate) arena: Arena,
    pub(crate) successor: Owner,
    pub(crate) supply: Supply,
    /// How many handles this generation and the earlier ones have together.
    pub(crate) capacity: u32,
    /// Since the index was last rebuilt, so at least its tombstones. It takes `&mut` to change it.
    removals: AtomicU32,
}

/// Hashes the entry in a cell again, for a table that stores no hashes; `None` for one that does.
pub(crate) type HashCell<'f> = Option<&'f dyn Fn(Segment, Handle) -> Hash32>;

/// # Safety
/// `handle` is known to `generation` and published, and the caller has synchronised with that.
/// `rehash` is as its type says.
#[inline]
pub(crate) unsafe fn hash_of(
    generation: &Generation,
    handle: Handle,
    rehash: HashCell<'_>,
) -> Hash32 {
    // SAFETY: passed on.
    unsafe {
        match rehash {
            Some(rehash) => rehash(generation.arena.segment(handle), handle),
            None => generation.stored_hash(handle),
        }
    }
}

/// Owns a generation, once one is set.
pub(crate) struct Owner(OncePtr<Generation>);

impl Owner {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self(OncePtr::new())
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&Generation> {
        // SAFETY: the generation lives until `free`.
        self.0.get().map(|owned| unsafe { owned.as_ref() })
    }
}

impl Generation {
    #[inline]
    pub(crate) fn next(&self) -> Option<&Self> {
        self.successor.get()
    }

    /// This generation and the later ones.
    pub(crate) fn onward(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |generation| generation.next())
    }

    /// The first generation from this one on that admits `handle`.
    #[inline]
    pub(crate) fn first_admitting(&self, handle: Handle) -> Option<&Self> {
        self.onward().find(|each| each.index.admits(handle))
    }

    #[inline]
    pub(crate) fn shape(&self) -> Shape {
        Shape {
            start: self.supply.start(),
            end: self.index.end,
            capacity: self.capacity,
            slots: self.index.len() as u32,
            lanes: self.supply.lanes().map_or(1, |it| it.lanes.len() as u32),
        }
    }

    #[inline]
    pub(crate) fn removals(&self) -> u32 {
        // Relaxed: the count does not change while the table is shared.
        self.removals.load(Relaxed)
    }

    /// Only for a table that is borrowed exclusively.
    pub(crate) fn set_removals(&self, removals: u32) {
        // Relaxed: whatever shares the table again will order this.
        self.removals.store(removals, Relaxed);
    }

    #[inline]
    pub(crate) fn stores_hashes(&self) -> bool {
        self.index.kind != Kind::Fixed
    }

    /// The hash last stored for `handle`.
    ///
    /// # Safety
    /// `handle` is known, and the table stores hashes.
    #[inline]
    pub(crate) unsafe fn stored_hash(&self, handle: Handle) -> Hash32 {
        let mark = if self.index.kind == Kind::Numbered {
            MARK
        } else {
            0
        };
        // SAFETY: passed on.
        let word = unsafe { self.arena.segment(handle).hash(handle) };
        // Relaxed: ordered by the slot or the count in which the caller found the handle. A caller
        // that has read neither uses the hash only to look for a slot.
        Hash32(word.load(Relaxed) & !mark)
    }

    /// Records the hash of `handle`, if the table stores hashes.
    ///
    /// # Safety
    /// `handle` belongs to `segment`, which is this table's, and its cell is the caller's alone.
    #[inline]
    pub(crate) unsafe fn store_hash(&self, segment: Segment, handle: Handle, hash: Hash32) {
        if self.stores_hashes() {
            // SAFETY: passed on.
            let word = unsafe { segment.hash(handle) };
            // Relaxed: whatever publishes the entry publishes this too.
            word.store(hash.0, Relaxed);
        }
    }
}
