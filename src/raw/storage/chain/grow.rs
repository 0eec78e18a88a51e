//! Lengthens the chain.

use std::ptr;

use super::Chain;
use crate::error::TryReserveError;
use crate::math::blocks;
use crate::math::shape::Shape;
use crate::math::sizes::PREFILLED;
use crate::raw::storage::cells::CellType;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::handles::Block;
use crate::raw::storage::index::PAGE;

impl Chain {
    /// Returns the first generation, which has this shape if there was none.
    pub(crate) fn open_as(
        &self,
        shape: Shape,
        cell: CellType,
    ) -> Result<&Generation, TryReserveError> {
        let request = (shape, self.plan.kind, cell);
        let first = self
            .first
            .get_or_allocate(None, request, &self.attempts, &mut |_| ())?;
        if first.index.len() <= PAGE {
            // It has no pages to prefault, so the fast path opens at once.
            self.fast_path.open_if_closed(first);
        }
        self.root.shift(None, first);
        Ok(first)
    }

    /// The root, which is allocated for `wanted` entries if there is none.
    pub(super) fn open(
        &self,
        wanted: usize,
        cell: CellType,
    ) -> Result<&Generation, TryReserveError> {
        let first = || self.open_as(self.plan.shape(None, wanted, cell.layout.size())?, cell);
        self.root().map_or_else(first, Ok)
    }

    /// The generation after `last`, which is allocated for `wanted` entries if there is none.
    pub(super) fn grow<'a>(
        &self,
        last: &'a Generation,
        wanted: usize,
        cell: CellType,
    ) -> Result<&'a Generation, TryReserveError> {
        if let Some(next) = last.next() {
            return Ok(next);
        }
        let size = cell.layout.size();
        let mut shape = self.plan.shape(Some(last.shape()), wanted, size)?;
        let crowded = blocks::crowded_lanes(shape);
        // A straggler shows that inserts have overlapped in one block.
        if crowded > shape.lanes && last.supply.blocks(0..usize::MAX).any(Block::has_stragglers) {
            shape.lanes = crowded;
        }
        let mut prefilled = None;
        let prefill = &mut |next: &Generation| {
            if last.capacity <= PREFILLED && self.is_final(last) {
                for each in self.up_to(last) {
                    let handles = each.shape().handles();
                    // SAFETY: nobody else has `next` yet, and every earlier handle is published.
                    unsafe {
                        next.index
                            .place_all(handles.map(|it| (it, each.stored_hash(it))))
                    };
                }
                prefilled = Some(ptr::from_ref(next));
            }
        };
        let request = (shape, self.plan.kind, cell);
        let next = last
            .successor
            .get_or_allocate(Some(last), request, &self.attempts, prefill)?;
        if prefilled == Some(next) {
            self.root.shift(Some(last), next);
        }
        Ok(next)
    }

    /// Makes the capacity at least `wanted`. The inserts that follow will migrate the index.
    pub(crate) fn make_room(&self, wanted: usize, cell: CellType) -> Result<(), TryReserveError> {
        if wanted > 0 {
            let mut generation = self.open(wanted, cell)?;
            while (generation.capacity as usize) < wanted {
                generation = self.grow(generation, wanted, cell)?;
            }
        }
        Ok(())
    }
}
