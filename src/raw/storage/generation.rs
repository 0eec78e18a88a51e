//! One size of the table: an index, and the cells and handles that it adds to those before it.

use std::alloc::Layout;
use std::iter;
use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};

use super::arena::{Arena, Segment};
use super::index::Index;
use super::layout::{Offsets, progress_words};
use super::supply::Supply;
use crate::error::TryReserveError;
use crate::math::plan::{Kind, Plan, Shape};
use crate::math::slot::{Handle, Hash32};
use crate::raw::memory::Cell;
use crate::raw::region;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicBool, AtomicPtr, AtomicU32, const_fn};

/// The bit of a stored hash that says "published", in a numbered table.
pub(crate) const MARK: u32 = 1;

/// Every filled slot of `index` holds a published handle that `arena` knows.
#[repr(C)]
pub(crate) struct Generation<T> {
    pub(crate) index: Index,
    pub(crate) arena: Arena<T>,
    /// The next generation. It may be allocated some time before it is linked, and counts only after.
    pub(super) successor: Owner<T>,
    linked: AtomicBool,
    /// Set while the successor is to be allocated ahead of need, and nobody has taken that on.
    pub(super) preallocate: AtomicBool,
    pub(crate) kind: Kind,
    /// The index has at most this many. It changes only while the table is borrowed exclusively.
    pub(crate) tombstones: AtomicU32,
    pub(crate) shape: Shape,
    pub(crate) supply: Supply,
}

impl<T> Generation<T> {
    /// The next generation, if it is linked.
    #[inline]
    pub(crate) fn next(&self) -> Option<&Self> {
        if self.is_linked() {
            self.successor.get()
        } else {
            None
        }
    }

    #[inline(always)]
    pub(crate) fn is_linked(&self) -> bool {
        // Relaxed, as in `link`: `successor` publishes the generation. A thread that sees only one
        // of the two sees no link yet, and whoever relies on a link comes after one who saw both.
        self.linked.load(Relaxed)
    }

    /// The caller must have seen `successor` set.
    pub(super) fn link(&self) {
        if !self.is_linked() {
            self.linked.store(true, Relaxed);
        }
    }

    /// This generation and the later ones.
    pub(crate) fn onward(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |generation| generation.next())
    }

    /// Whether the index may hold `handle`. There are at most (1 − ε)·n such handles.
    #[inline]
    pub(crate) fn admits(&self, handle: Handle) -> bool {
        handle < self.shape.end
    }

    /// The first generation from this one on that admits `handle`.
    #[inline]
    pub(crate) fn first_admitting(&self, handle: Handle) -> Option<&Self> {
        self.onward().find(|each| each.admits(handle))
    }

    #[inline(always)]
    pub(crate) fn has_tombstones(&self) -> bool {
        // Relaxed: it does not change while the table is shared.
        self.tombstones.load(Relaxed) != 0
    }

    /// The hash last stored for `handle`. `None` if the table stores no hashes.
    ///
    /// # Safety
    /// `handle` is known.
    #[inline]
    pub(crate) unsafe fn stored_hash(&self, handle: Handle) -> Option<Hash32> {
        let bits = match self.kind {
            Kind::Fixed => return None,
            Kind::Growing => u32::MAX,
            Kind::Numbered => !MARK,
        };
        // SAFETY: passed on.
        let word = unsafe { self.arena.hash(handle) };
        // Relaxed: ordered by the slot or the count in which the caller found the handle. A caller
        // that has read neither uses the hash only to look for a slot.
        Some(Hash32(word.load(Relaxed) & bits))
    }

    /// Records the hash of `handle`, if the table stores hashes.
    ///
    /// # Safety
    /// `handle` is known, and its cell is the caller's alone.
    #[inline(always)]
    pub(crate) unsafe fn store_hash(&self, handle: Handle, hash: Hash32) {
        if self.kind != Kind::Fixed {
            // SAFETY: passed on.
            let word = unsafe { self.arena.hash(handle) };
            // Relaxed: whatever publishes the entry publishes this too.
            word.store(hash.0, Relaxed);
        }
    }

    /// The tickets taken for the migration of the index, then a flag for each migrated chunk.
    /// Empty if the index is one chunk.
    pub(super) fn progress(&self) -> &[AtomicU32] {
        let count = progress_words(self.kind, self.index.len());
        // SAFETY: that many words follow the slots, in the same region.
        unsafe { std::slice::from_raw_parts(self.index.end(), count) }
    }

    fn offsets(&self) -> Offsets {
        Offsets::new::<T>(
            Layout::new::<Self>(),
            self.kind,
            self.shape,
            self.index.len(),
        )
        .expect("it was allocated")
    }

    /// Of this generation and the later ones, linked or not.
    pub(crate) fn allocated_bytes(&self) -> usize {
        self.successor.get().map_or(0, Self::allocated_bytes)
            + self.offsets().layout.size()
            + self.supply.allocated_bytes()
    }

    /// A generation that only [`free`](Self::free) releases. It must not outlive `previous`.
    #[inline]
    fn allocate(
        plan: Plan,
        previous: Option<&Self>,
        wanted: usize,
    ) -> Result<NonNull<Self>, TryReserveError> {
        let (shape, slots) = plan.shape(previous.map(|old| old.shape), wanted, size_of::<T>())?;
        let offsets = Offsets::new::<T>(Layout::new::<Self>(), plan.kind, shape, slots as usize)
            .ok_or(TryReserveError::CapacityOverflow)?;
        let supply = Supply::new(shape, plan.kind, previous.map(|old| &old.supply))?;
        let start = region::allocate(offsets.layout, offsets.cells)?;
        // SAFETY: each part lies in the region, aligned. Zero is a valid atomic, and anything is a
        // valid cell, except under loom, where they are constructed.
        unsafe {
            let (words, hashes) = (start.add(offsets.slots), start.add(offsets.hashes));
            let cells = start.add(offsets.cells).cast::<Cell<T>>();
            if cfg!(quadmap_loom) {
                (0..offsets.word_count)
                    .for_each(|at| words.cast().add(at).write(AtomicU32::new(0)));
                let empty = || Cell::new(MaybeUninit::uninit());
                (0..shape.added() as usize).for_each(|at| cells.add(at).write(empty()));
            }
            let own = Segment::new(cells.as_ptr(), hashes.cast().as_ptr(), shape.start);
            let directory = start.add(offsets.directory).cast();
            start.cast().write(Self {
                index: Index::new(words.cast(), slots, shape),
                arena: Arena::new(directory, previous.map(|old| &old.arena), shape, own),
                successor: Owner::new(),
                linked: AtomicBool::new(false),
                preallocate: AtomicBool::new(false),
                kind: plan.kind,
                tombstones: AtomicU32::new(0),
                shape,
                supply,
            });
        }
        Ok(start.cast())
    }

    /// Frees a generation and the later ones, but not the entries in them.
    ///
    /// # Safety
    /// `this` came from `allocate`, and nothing uses it again.
    unsafe fn free(this: NonNull<Self>) {
        // SAFETY: `allocate` wrote the header and the words, in a region of this layout.
        unsafe {
            let header = this.as_ref();
            let offsets = header.offsets();
            // Only loom's words have destructors.
            let words = this.byte_add(offsets.slots).cast::<AtomicU32>();
            NonNull::slice_from_raw_parts(words, offsets.word_count).drop_in_place();
            this.drop_in_place();
            region::free(this.cast(), offsets.layout);
        }
    }
}

/// Owns a generation. It is set at most once while shared, by one CAS, and nobody waits for it.
pub(super) struct Owner<T>(AtomicPtr<Generation<T>>);

impl<T> Owner<T> {
    const_fn! {
        pub(super) fn new() -> Self {
            Self(AtomicPtr::new(ptr::null_mut()))
        }
    }

    #[inline]
    pub(super) fn get(&self) -> Option<&Generation<T>> {
        // Acquire: pairs with the Release CAS in `get_or_allocate`.
        let generation = self.0.load(Acquire);
        // SAFETY: the generation lives until the owner is dropped.
        unsafe { generation.as_ref() }
    }

    /// The generation here. Racers may each allocate one and `prepare` it, and all get the winner's.
    ///
    /// `previous` is the generation whose successor this is.
    pub(super) fn get_or_allocate(
        &self,
        plan: Plan,
        previous: Option<&Generation<T>>,
        wanted: usize,
        prepare: impl FnOnce(&Generation<T>),
    ) -> Result<&Generation<T>, TryReserveError> {
        if let Some(set) = self.get() {
            return Ok(set);
        }
        let mine = match Generation::allocate(plan, previous, wanted) {
            Ok(mine) => mine,
            // A racer may have got the memory that we did not.
            Err(error) => return self.get().ok_or(error),
        };
        // SAFETY: it has just been written.
        prepare(unsafe { mine.as_ref() });
        // Success, Release: pairs with the Acquire load in `get`.
        // Failure, Relaxed: that load follows at once.
        let race = self
            .0
            .compare_exchange(ptr::null_mut(), mine.as_ptr(), Release, Relaxed);
        if race.is_err() {
            // SAFETY: `mine` was never shared.
            unsafe { Generation::free(mine) };
        }
        Ok(self.get().expect("it is set"))
    }
}

impl<T> Drop for Owner<T> {
    fn drop(&mut self) {
        // Relaxed: `&mut self` already follows every other access.
        if let Some(generation) = NonNull::new(self.0.load(Relaxed)) {
            // SAFETY: we own it, and every borrow of it has ended.
            unsafe { Generation::free(generation) };
        }
    }
}
