//! Hands out the handles of one generation, each once, and counts those that are published.

use std::iter;
use std::ops::Range;

use super::block::{Block, Taken};
use super::lanes::Lanes;
use crate::error::TryReserveError;
use crate::math::shape::{Kind, Shape};
use crate::math::slot::Handle;

pub(crate) enum Supply {
    /// A small generation is one block, which is always open.
    Single(Block),
    Laned(Box<Lanes>),
}

impl Supply {
    pub(crate) fn new(shape: Shape, kind: Kind) -> Result<Self, TryReserveError> {
        Ok(match shape.lanes {
            1 => Self::Single(Block::new(shape.handles(), true)),
            _ => Self::Laned(Lanes::new(shape, kind)?),
        })
    }

    #[inline]
    pub(crate) fn lanes(&self) -> Option<&Lanes> {
        match self {
            Self::Single(_) => None,
            Self::Laned(lanes) => Some(lanes),
        }
    }

    /// The blocks in order.
    #[inline]
    pub(crate) fn block(&self, number: usize) -> Option<&Block> {
        match self {
            Self::Single(block) => (number == 0).then_some(block),
            Self::Laned(lanes) => lanes.blocks.get(number).map(|it| &it.block),
        }
    }

    #[inline]
    pub(crate) fn blocks(&self, numbers: Range<usize>) -> impl Iterator<Item = &Block> {
        numbers.map_while(|number| self.block(number))
    }

    /// The next handle in the calling thread's block, if there is one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take(&self) -> Option<Taken<'_>> {
        match self {
            Self::Single(block) => block.take(),
            Self::Laned(lanes) => lanes.take(),
        }
    }

    /// A handle from any block. `None` means that none is left, for good.
    pub(crate) fn take_any(&self) -> Option<Taken<'_>> {
        self.take().or_else(|| self.lanes()?.take_elsewhere())
    }

    /// The number of the first block that ends after `handle`.
    #[inline]
    pub(crate) fn locate(&self, handle: Handle) -> usize {
        match self {
            Self::Single(block) => usize::from(block.end <= handle),
            Self::Laned(lanes) => lanes.blocks.partition_point(|it| it.block.end <= handle),
        }
    }

    /// The blocks that are open, from the first that may be incomplete.
    #[inline]
    pub(crate) fn active(&self) -> Range<usize> {
        self.lanes().map_or(0..1, Lanes::active)
    }

    /// The first handle.
    #[inline]
    pub(crate) fn start(&self) -> Handle {
        self.block(0).expect("a supply has a block").start
    }

    /// How many handles the blocks before this one have.
    pub(crate) fn handles_before(&self, number: usize) -> u32 {
        let last = number.checked_sub(1).and_then(|last| self.block(last));
        last.map_or(0, |last| last.end - self.start())
    }

    /// The sum of `count` over the blocks, given that it is a complete block's size and 0 for an
    /// unopened one.
    #[inline]
    pub(crate) fn sum(&self, count: impl Fn(&Block) -> u32) -> u32 {
        let active = self.active();
        self.handles_before(active.start) + self.blocks(active).map(count).sum::<u32>()
    }

    /// Makes later sums shorter, if blocks have been completed since a thread last needed one.
    pub(crate) fn pass_complete_blocks(&self) {
        if let Some(lanes) = self.lanes() {
            lanes.pass_complete_blocks();
        }
    }

    /// The first handles from `from` on that are taken and lie side by side.
    pub(crate) fn taken_from(&self, from: Handle) -> Option<Range<Handle>> {
        let active = self.active();
        let complete = self.start()..self.start() + self.handles_before(active.start);
        let later = self.blocks(active.start.max(self.locate(from))..active.end);
        let taken = iter::once(complete).chain(later.map(|it| it.start..it.taken_end()));
        let mut from_there = taken.map(|run| run.start.max(from)..run.end);
        from_there.find(|run| !run.is_empty())
    }

    #[inline]
    pub(crate) fn last_taken(&self) -> Option<Taken<'_>> {
        let block = self.block(self.active().end.checked_sub(1)?)?;
        let end = block.taken_end();
        (end > block.start).then(|| block.taken(end - 1))
    }

    /// Makes the last handle taken unused again. Only for a table that is borrowed exclusively.
    pub(crate) fn pop(&self, counted: bool) {
        let Range { start, end } = self.active();
        let last = end - 1;
        self.block(last).expect("it is open").pop(counted);
        if let Some(lanes) = self.lanes() {
            lanes.rewind(start.min(last), last..end);
        }
    }

    /// Makes just the handles before `end` taken and published. Only as for `pop`.
    pub(crate) fn reset(&self, end: Handle) {
        let partial = self.locate(end);
        let changed = self.active().end.max(partial + 1);
        self.blocks(0..changed).for_each(|block| block.reset(end));
        if let Some(lanes) = self.lanes() {
            lanes.rewind(partial, partial..changed);
        }
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        self.lanes().map_or(0, Lanes::allocated_bytes)
    }
}
