//! Hands out the handles of one generation, each once, and counts those that are published.

use super::block::{Block, Taken};
use super::lanes::Laned;
use crate::error::TryReserveError;
use crate::math::plan::{Kind, Shape};
use crate::math::slot::Handle;

pub(crate) enum Supply {
    /// A small generation is one block, which is always open.
    Single(Block),
    Laned(Box<Laned>),
}

impl Supply {
    pub(super) fn new(shape: Shape, kind: Kind) -> Result<Self, TryReserveError> {
        Ok(match shape.lanes {
            1 => Self::Single(Block::new(shape.handles(), true)),
            _ => Self::Laned(Laned::new(shape, kind)?),
        })
    }

    /// The next handle in the calling thread's block, if there is one.
    #[inline(always)]
    pub(crate) fn take(&self) -> Option<Taken<'_>> {
        match self {
            Self::Single(block) => block.take(),
            Self::Laned(laned) => laned.take(),
        }
    }

    /// A handle from any block. `None` means that none is left, for good.
    pub(crate) fn take_any(&self) -> Option<Taken<'_>> {
        match self {
            Self::Single(block) => block.take(),
            Self::Laned(laned) => laned.take_any(),
        }
    }

    #[inline]
    pub(super) fn lanes(&self) -> u32 {
        match self {
            Self::Single(_) => 1,
            Self::Laned(laned) => laned.lanes.len() as u32,
        }
    }

    /// The blocks in order.
    #[inline]
    pub(super) fn block(&self, number: usize) -> Option<&Block> {
        match self {
            Self::Single(block) => (number == 0).then_some(block),
            Self::Laned(laned) => laned.blocks.get(number).map(|it| &it.block),
        }
    }

    /// Whether inserts have overlapped in one block.
    pub(super) fn is_crowded(&self) -> bool {
        let mut blocks = (0..).map_while(|number| self.block(number));
        blocks.any(Block::has_stragglers)
    }

    /// The number of the first block that ends after `handle`.
    #[inline]
    pub(super) fn locate(&self, handle: Handle) -> usize {
        match self {
            Self::Single(block) => usize::from(block.end <= handle),
            Self::Laned(laned) => laned.locate(handle),
        }
    }

    /// The sum of `count` over the blocks, given that it is a complete block's size and 0 for an
    /// unopened one.
    #[inline]
    pub(super) fn sum(&self, count: impl Fn(&Block) -> u32) -> u32 {
        match self {
            Self::Single(block) => count(block),
            Self::Laned(laned) => laned.sum(count),
        }
    }

    /// Whether any handle is counted as published. The first block that it reads usually tells.
    pub(super) fn has_published(&self) -> bool {
        let open = (0..self.open_blocks()).filter_map(|number| self.block(number));
        open.map(Block::len).any(|len| len > 0)
    }

    /// No later block is open.
    #[inline]
    fn open_blocks(&self) -> usize {
        match self {
            Self::Single(_) => 1,
            Self::Laned(laned) => laned.active().end,
        }
    }

    /// How many of the first handles are known to be published, without asking any block.
    pub(super) fn complete_handles(&self) -> u32 {
        match self {
            Self::Single(_) => 0,
            Self::Laned(laned) => laned.handles_before(laned.first_incomplete()),
        }
    }

    /// Makes later sums shorter, if blocks have been completed since a thread last needed one.
    pub(super) fn pass_complete_blocks(&self) {
        if let Self::Laned(laned) = self {
            laned.pass_complete_blocks();
        }
    }

    /// The last handle taken.
    #[inline]
    pub(super) fn last_taken(&self) -> Option<Taken<'_>> {
        let block = self.block(self.open_blocks().checked_sub(1)?)?;
        let end = block.taken_end();
        (end > block.start).then(|| block.taken(end - 1))
    }

    /// Makes the last handle taken unused again. Only for a table that is borrowed exclusively.
    pub(super) fn pop(&self, counted: bool) {
        match self {
            Self::Single(block) => block.pop(counted),
            Self::Laned(laned) => laned.pop(counted),
        }
    }

    /// Makes just the handles before `end` taken and published. Only as for `pop`.
    pub(super) fn reset(&self, end: Handle) {
        match self {
            Self::Single(block) => block.reset(end),
            Self::Laned(laned) => laned.reset(end),
        }
    }

    /// The next handle of the block that has `handle`, which may lie past blocks that stay unopened.
    /// Only as for `pop`.
    #[cfg(feature = "serde")]
    pub(super) fn take_near(&self, handle: Handle) -> Option<Taken<'_>> {
        match self {
            Self::Single(block) => block.take(),
            Self::Laned(laned) => laned.take_out_of_turn(laned.locate(handle)),
        }
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        match self {
            Self::Single(_) => 0,
            Self::Laned(laned) => laned.allocated_bytes(),
        }
    }
}
