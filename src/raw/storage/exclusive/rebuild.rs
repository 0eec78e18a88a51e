//! Slides the entries that stay down over those that go, and indexes them afresh.

use std::iter::{self, Peekable};

use super::Exclusive;
use crate::error::TryReserveError;
use crate::math::slot::{FIRST_HANDLE, Handle, Hash32};
use crate::raw::memory;
use crate::raw::storage::cells::{CellType, Segment};
use crate::raw::storage::chain::Chain;
use crate::raw::storage::generation::{Walk, hash_of};
use crate::raw::storage::iter::Run;

/// Chooses the entries that go, and disposes of them. Only its maker knows their type. Each call is
/// given filled cells of a table that is borrowed exclusively, and either may panic.
pub(crate) trait Sweep {
    /// The first entry of `run` that must go. It is asked about each entry once at most.
    ///
    /// # Safety
    /// The cells are as said above.
    unsafe fn first_to_go(&mut self, run: Run) -> Option<Handle>;

    /// Leaves the cell empty, even if it panics.
    ///
    /// # Safety
    /// The cell is as said above, and is not read again until it is filled.
    unsafe fn dispose(&mut self, segment: Segment, handle: Handle);
}

impl Exclusive<'_> {
    /// Disposes of the entry that is `going`, if any, and of each later one that its sweep chooses.
    /// Then the index has no tombstones, and the entries that are left are in their old order.
    ///
    /// A table that stores no hashes works them all out first, so that a panic does no harm. It
    /// fails, with nothing changed, if there is no memory for them.
    ///
    /// # Safety
    /// There are no holes, that entry is published, and the sweep is for the type of the entries.
    pub(super) unsafe fn rebuild(
        &self,
        going: Option<(Handle, &mut dyn Sweep)>,
    ) -> Result<(), TryReserveError> {
        let mut hashes = Vec::new();
        if self.rehash.is_some() {
            hashes = memory::try_with_capacity(self.chain.len())?;
            // SAFETY: with no holes, each handle that is taken is published.
            hashes.extend(
                self.taken()
                    .map(|it| unsafe { hash_of(self.root, it, self.rehash) }),
            );
        }
        let mut slide = Slide {
            table: self,
            sources: self.taken().peekable(),
            targets: self.chain.handles(),
            hashes,
            passed: 0,
            kept: 0,
        };
        let Some((first, sweep)) = going else {
            // This is what rebuilds the index, here and below.
            drop(slide);
            return Ok(());
        };
        let mut dispose = |segment, handle, sweep: &mut dyn Sweep| {
            slide.keep_before(handle);
            slide.pass_one();
            // SAFETY: the cell is filled, and the slide has passed it without keeping it.
            unsafe { sweep.dispose(segment, handle) };
        };
        // SAFETY: the root knows every handle.
        dispose(unsafe { self.root.arena.segment(first) }, first, sweep);
        for mut run in self.runs_from(first + 1) {
            // SAFETY: the slide has touched no cell from here on, and changes no count until it ends.
            while let Some(handle) = unsafe { sweep.first_to_go(run.clone()) } {
                dispose(run.segment, handle, sweep);
                run.handles.start = handle + 1;
            }
        }
        drop(slide);
        Ok(())
    }

    /// Clears the tombstones, where a rebuild has been refused memory. No entry changes its cell.
    ///
    /// Each key moves up to the first tombstone on its walk, and leaves one behind. Once none can,
    /// no walk needs a tombstone. That takes a few passes, and a hash may panic at any point.
    ///
    /// # Safety
    /// There are no holes.
    #[cold]
    pub(super) unsafe fn rehash_in_place(&self) {
        let root = self.root;
        // SAFETY: with no holes, each handle that is taken is published. The table is ours.
        let move_up = |&handle: &Handle| unsafe {
            let hash = hash_of(root, handle, self.rehash);
            let mut walk = root.walk(hash);
            let before_any_free_slot = walk.find(Walk::next_before_free, |_, it| it == handle);
            if before_any_free_slot.is_some() {
                return false;
            }
            // A key whose hash has changed has no position, and stays where it is.
            let Some(old) = root.position_of(hash, handle) else {
                return false;
            };
            assert!(walk.claim(handle), "nobody else has the table");
            root.index.bury(old.slot());
            true
        };
        // Each move shortens a walk, so this ends unless a key's hash keeps changing.
        while self.taken().filter(move_up).count() > 0 {}
        // SAFETY: as above, and the last pass has found no tombstone on a key's walk.
        unsafe { root.index.blank_tombstones() };
        root.set_removals(0);
    }

    /// Each run is looked up only when its turn comes.
    pub(super) fn runs_from(&self, mut from: Handle) -> impl Iterator<Item = Run> {
        iter::from_fn(move || self.run_from(from).inspect(|run| from = run.handles.end))
    }

    fn taken(&self) -> impl Iterator<Item = Handle> {
        self.runs_from(FIRST_HANDLE).flat_map(|run| run.handles)
    }

    /// Makes the first `len` cells the only entries, with these `hashes` if the table stores none.
    ///
    /// # Safety
    /// Those cells are filled, and so are their hashes if the table stores them.
    unsafe fn reindex(&self, len: usize, hashes: &[Hash32]) {
        let Self { chain, root, .. } = *self;
        let handles = chain.handles().take(len);
        // SAFETY: passed on, and the table is ours.
        unsafe {
            if !chain.is_empty() || root.removals() > 0 {
                root.index.clear(chain.barely_uses(root));
            }
            if root.stores_hashes() {
                root.index
                    .place_all(handles.map(|it| (it, root.stored_hash(it))));
            } else {
                root.index.place_all(handles.zip(hashes.iter().copied()));
            }
        }
        root.set_removals(0);
        chain.rewind(len);
    }

    /// Empties a table, and leaks whatever its cells still hold.
    pub(crate) fn forget_entries(chain: &mut Chain) {
        // SAFETY: no entry is kept, so none is hashed or moved.
        unsafe {
            if let Some(table) = Exclusive::new(chain, None, |_, _| ()) {
                table.reindex(0, &[]);
            }
        }
    }

    /// Indexes a table that is new, and whose entries were copied into its first `len` cells.
    ///
    /// # Safety
    /// Those cells are filled, with their hashes if it stores them, and are counted by `reset`.
    pub(crate) unsafe fn index_copies(&self, len: usize, cell: CellType) {
        let Self {
            chain,
            root,
            rehash,
            ..
        } = *self;
        chain.prefault_all(root);
        while chain.collapse_piece(cell) {}
        let handles = FIRST_HANDLE..FIRST_HANDLE + len as Handle;
        // SAFETY: passed on.
        unsafe {
            root.index
                .place_all(handles.map(|it| (it, hash_of(root, it, rehash))))
        };
    }
}

/// One pass over the entries in order. When it is dropped, in a panic too, it keeps the entries
/// that it has not passed, and rebuilds the index.
struct Slide<'a, S: Iterator<Item = Handle>, T: Iterator<Item = Handle>> {
    table: &'a Exclusive<'a>,
    /// The entries still to pass.
    sources: Peekable<S>,
    /// The cells after those of the entries that were kept.
    targets: T,
    /// Of each entry in order, if the table stores none. They slide as the entries do.
    hashes: Vec<Hash32>,
    passed: usize,
    kept: usize,
}

impl<S: Iterator<Item = Handle>, T: Iterator<Item = Handle>> Slide<'_, S, T> {
    fn keep_before(&mut self, end: Handle) {
        while let Some(source) = self.sources.next_if(|&source| source < end) {
            let target = self.targets.next().expect("it is no later than the source");
            if target != source {
                // SAFETY: the source is filled. An earlier cell that is no target yet was never
                // taken, or its entry has gone or moved down.
                unsafe { self.table.move_entry(source, target) };
            }
            if !self.hashes.is_empty() {
                self.hashes[self.kept] = self.hashes[self.passed];
            }
            self.passed += 1;
            self.kept += 1;
        }
    }

    fn pass_one(&mut self) {
        self.sources.next();
        self.passed += 1;
    }
}

impl<S: Iterator<Item = Handle>, T: Iterator<Item = Handle>> Drop for Slide<'_, S, T> {
    fn drop(&mut self) {
        self.keep_before(Handle::MAX);
        // SAFETY: the entries that were kept fill the first cells, and have their hashes.
        unsafe { self.table.reindex(self.kept, &self.hashes) };
    }
}
