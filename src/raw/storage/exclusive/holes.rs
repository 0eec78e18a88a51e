//! Fills the *holes*: cells that were taken by inserts that then lost a race.
//!
//! The last entries move into them. After that, every handle that is taken is published.

use std::iter;

use super::Exclusive;
use crate::math::sizes::STACK_BITMAP;
use crate::math::slot::Handle;
use crate::raw::memory;
use crate::raw::storage::chain::Held;

impl Exclusive<'_> {
    /// Leaves no hole at all.
    pub(super) fn fill_holes(&self) {
        self.fill_listed_holes();
        if self.chain.taken() != self.chain.len() {
            self.pack();
        }
    }

    /// The greatest handle taken, which is published by then. The table is not empty.
    ///
    /// Unlike `fill_holes`, this takes no longer for a table that many threads have filled.
    pub(super) fn last_entry(&self) -> Handle {
        let last_taken = || self.chain.last_taken().expect("there is an entry").1;
        if self.chain.free_list.len() == 0 {
            let last = last_taken();
            let (_, doubtful) = last.block.survey();
            if doubtful.is_empty() {
                return last.handle;
            }
        }
        self.fill_holes();
        last_taken().handle
    }

    /// Fills the holes in time that follows their number, if the free list has them all, and if
    /// there is memory to sort them in.
    fn fill_listed_holes(&self) {
        let chain = self.chain;
        let listed = chain.free_list.len();
        if listed == 0 || chain.taken() != chain.len() + listed {
            return;
        }
        let Ok(mut holes) = memory::try_with_capacity(listed) else {
            return;
        };
        // If a hash panics, the holes that are left go back.
        holes.extend(iter::from_fn(|| {
            Some(Held::new(chain, chain.take_freed()?))
        }));
        holes.sort_unstable_by_key(|hole| hole.taken.handle);
        while let Some(hole) = holes.pop() {
            let last = chain.last_taken().expect("the hole is taken").1.handle;
            if last == hole.taken.handle {
                hole.keep();
                chain.pop(false);
                continue;
            }
            // SAFETY: no later hole is left, so `last` is published. The hole's cell is empty.
            unsafe { self.relocate(self.slot_of(last), hole.taken.handle) };
            hole.keep().count();
            chain.pop(true);
        }
    }

    /// Moves the entries into the first cells, by what the index says. It runs no user code.
    ///
    /// A cell that is in doubt is looked up by its stored hash, or else in a bitmap of the handles in
    /// the index. If there is no memory for a whole one, a small one on the stack serves for a
    /// stretch of doubtful cells at a time, at a scan of the index each.
    #[cold]
    #[inline(never)]
    fn pack(&self) {
        let Self { chain, root, .. } = *self;
        let (len, index) = (chain.len(), &root.index);
        let end = chain.handles().nth(len).unwrap_or(index.end);
        let is_stray = |&slot: &usize| index.state(slot).handle().is_some_and(|it| it >= end);
        let mut strays = (0..index.len()).filter(is_stray);

        let bits = if root.stores_hashes() { 0 } else { end };
        let mut on_heap = memory::try_vec(bits.div_ceil(u8::BITS) as usize, || 0);
        let mut on_stack = [0; STACK_BITMAP];
        let mut filled = Bitmap {
            bytes: on_heap.as_deref_mut().unwrap_or(&mut on_stack),
            start: None,
        };
        let mut is_published = |handle| {
            if root.stores_hashes() {
                // SAFETY: the root knows every handle.
                let hash = unsafe { root.stored_hash(handle) };
                return root.position_of(hash, handle).is_some();
            }
            if filled.get(handle).is_none() {
                let states = index.states(0..index.len());
                filled.load(handle, states.filter_map(|state| state.handle()));
            }
            filled.get(handle) == Some(true)
        };

        let blocks = chain
            .generations()
            .flat_map(|it| it.supply.blocks(0..usize::MAX));
        for block in blocks.take_while(|block| block.start < end) {
            let (sure, doubtful) = block.survey();
            for handle in sure.end..block.end.min(end) {
                if !doubtful.contains(&handle) || !is_published(handle) {
                    let stray = strays.next().expect("there is one for each empty cell");
                    // SAFETY: a stray's slot is filled, and no slot names this cell.
                    unsafe { self.relocate(stray, handle) };
                }
            }
        }
        chain.rewind(len);
    }
}

/// A bit for each handle of a stretch.
struct Bitmap<'a> {
    bytes: &'a mut [u8],
    start: Option<Handle>,
}

impl Bitmap<'_> {
    /// Moves the stretch to `start`, and sets just the bits of `handles`.
    fn load(&mut self, start: Handle, handles: impl Iterator<Item = Handle>) {
        self.start = Some(start);
        self.bytes.fill(0);
        for handle in handles {
            if let Some((byte, bit)) = self.place_of(handle) {
                self.bytes[byte] |= bit;
            }
        }
    }

    /// `None` means that `handle` is outside the stretch.
    fn get(&self, handle: Handle) -> Option<bool> {
        let (byte, bit) = self.place_of(handle)?;
        Some(self.bytes[byte] & bit != 0)
    }

    fn place_of(&self, handle: Handle) -> Option<(usize, u8)> {
        let offset = handle.checked_sub(self.start?)?;
        let byte = (offset / u8::BITS) as usize;
        (byte < self.bytes.len()).then_some((byte, 1 << (offset % u8::BITS)))
    }
}
