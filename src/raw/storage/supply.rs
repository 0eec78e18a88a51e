//! Hands out the handles of one generation, each once, and counts those that are published.

use std::ops::Range;

use super::block::{Block, Taken};
use super::lanes::Lanes;
use crate::error::TryReserveError;
use crate::math::plan::{Kind, Shape};
use crate::math::slot::Handle;

pub(crate) enum Supply {
    /// A small generation is one block, which is always open.
    Single(Block),
    Laned(Box<Lanes>),
}

impl Supply {
    pub(super) fn new(shape: Shape, kind: Kind) -> Result<Self, TryReserveError> {
        Ok(match shape.lanes {
            1 => Self::Single(Block::new(shape.handles(), true)),
            _ => Self::Laned(Lanes::new(shape, kind)?),
        })
    }

    #[inline]
    pub(super) fn lanes(&self) -> Option<&Lanes> {
        match self {
            Self::Single(_) => None,
            Self::Laned(lanes) => Some(lanes),
        }
    }

    /// The blocks in order.
    #[inline]
    pub(super) fn block(&self, number: usize) -> Option<&Block> {
        match self {
            Self::Single(block) => (number == 0).then_some(block),
            Self::Laned(lanes) => lanes.blocks.get(number).map(|it| &it.block),
        }
    }

    #[inline]
    pub(super) fn blocks(&self, numbers: Range<usize>) -> impl Iterator<Item = &Block> {
        numbers.map_while(|number| self.block(number))
    }

    /// The next handle in the calling thread's block, if there is one.
    #[inline(always)]
    pub(crate) fn take(&self) -> Option<Taken<'_>> {
        match self {
            Self::Single(block) => block.take(),
            Self::Laned(lanes) => lanes.take(),
        }
    }

    /// A handle from any block. `None` means that none is left, for good.
    pub(super) fn take_any(&self) -> Option<Taken<'_>> {
        self.take().or_else(|| self.lanes()?.take_elsewhere())
    }

    /// The number of the first block that ends after `handle`.
    #[inline]
    pub(super) fn locate(&self, handle: Handle) -> usize {
        match self {
            Self::Single(block) => usize::from(block.end <= handle),
            Self::Laned(lanes) => lanes.blocks.partition_point(|it| it.block.end <= handle),
        }
    }

    /// The blocks that are open, from the first that may be incomplete.
    #[inline]
    pub(super) fn active(&self) -> Range<usize> {
        self.lanes().map_or(0..1, Lanes::active)
    }

    /// How many handles the blocks before this one have.
    pub(super) fn handles_before(&self, number: usize) -> u32 {
        let ends = self.block(0).zip(self.block(number.wrapping_sub(1)));
        ends.map_or(0, |(first, last)| last.end - first.start)
    }

    /// The sum of `count` over the blocks, given that it is a complete block's size and 0 for an
    /// unopened one.
    #[inline]
    pub(super) fn sum(&self, count: impl Fn(&Block) -> u32) -> u32 {
        let active = self.active();
        self.handles_before(active.start) + self.blocks(active).map(count).sum::<u32>()
    }

    /// Makes later sums shorter, if blocks have been completed since a thread last needed one.
    pub(super) fn pass_complete_blocks(&self) {
        self.lanes().map(Lanes::pass_complete_blocks);
    }

    #[inline]
    pub(super) fn last_taken(&self) -> Option<Taken<'_>> {
        let block = self.block(self.active().end.checked_sub(1)?)?;
        let end = block.taken_end();
        (end > block.start).then(|| block.taken(end - 1))
    }

    /// Makes the last handle taken unused again. Only for a table that is borrowed exclusively.
    pub(super) fn pop(&self, counted: bool) {
        let Range { start, end } = self.active();
        self.block(end - 1).inspect(|last| last.pop(counted));
        self.lanes()
            .inspect(|it| it.rewind(start.min(end - 1), end - 1..end));
    }

    /// Makes just the handles before `end` taken and published. Only as for `pop`.
    pub(super) fn reset(&self, end: Handle) {
        let partial = self.locate(end);
        let changed = self.active().end.max(partial + 1);
        self.blocks(0..changed).for_each(|block| block.reset(end));
        self.lanes()
            .inspect(|it| it.rewind(partial, partial..changed));
    }
}
