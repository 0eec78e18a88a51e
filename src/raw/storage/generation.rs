//! One size of the table: an index, and the cells and handles that it adds to those before it.

use std::iter;

use super::allocation::Owner;
use super::arena::{Arena, Segment};
use super::index::Index;
use super::supply::Supply;
use crate::math::plan::{Kind, Shape};
use crate::math::slot::{Handle, Hash32};
use crate::sync::AtomicU32;
use crate::sync::Ordering::Relaxed;

/// The bit of a stored hash that says "published", in a numbered table.
pub(crate) const MARK: u32 = 1;

/// Every filled slot of `index` holds a published handle that `arena` knows.
pub(crate) struct Generation {
    pub(crate) index: Index,
    pub(crate) arena: Arena,
    pub(super) successor: Owner,
    pub(crate) supply: Supply,
    /// How many handles this generation and the earlier ones have together.
    pub(crate) capacity: u32,
    /// Since the index was last rebuilt, so at least its tombstones. It takes `&mut` to change it.
    pub(super) removals: AtomicU32,
}

impl Generation {
    #[inline(always)]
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
            start: self.supply.block(0).expect("a supply has a block").start,
            end: self.index.end,
            capacity: self.capacity,
            slots: self.index.len() as u32,
            lanes: self.supply.lanes().map_or(1, |it| it.lanes.len() as u32),
        }
    }

    #[inline(always)]
    pub(crate) fn stores_hashes(&self) -> bool {
        self.index.kind != Kind::Fixed
    }

    /// The hash last stored for `handle`.
    ///
    /// # Safety
    /// `handle` is known, and the table stores hashes.
    #[inline(always)]
    pub(crate) unsafe fn stored_hash(&self, handle: Handle) -> Hash32 {
        let mark = u32::from(self.index.kind == Kind::Numbered) * MARK;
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
    #[inline(always)]
    pub(crate) unsafe fn store_hash(&self, segment: Segment, handle: Handle, hash: Hash32) {
        if self.stores_hashes() {
            // SAFETY: passed on.
            let word = unsafe { segment.hash(handle) };
            // Relaxed: whatever publishes the entry publishes this too.
            word.store(hash.0, Relaxed);
        }
    }
}
