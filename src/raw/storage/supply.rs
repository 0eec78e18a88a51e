//! Hands out the handles of one generation, each once, and counts those that are published.

use super::block::{Block, Taken};
use super::lanes::Laned;
use crate::error::TryReserveError;
use crate::math::blocks;
use crate::math::plan::{Kind, Shape};
use crate::math::slot::Handle;

pub(crate) enum Supply {
    /// A small generation is one block, which is always open.
    Single(Block),
    Laned(Box<Laned>),
}

impl Supply {
    #[inline]
    pub(super) fn new(
        shape: Shape,
        kind: Kind,
        previous: Option<&Self>,
    ) -> Result<Self, TryReserveError> {
        let crowded = || previous.is_some_and(Self::is_crowded);
        Ok(match blocks::lanes(shape, kind, crowded) {
            1 => Self::Single(Block::new(shape.handles(), true)),
            lanes => Self::Laned(Laned::new(shape, kind, lanes)?),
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

    /// The blocks in order.
    #[inline]
    pub(super) fn block(&self, number: usize) -> Option<&Block> {
        match self {
            Self::Single(block) => (number == 0).then_some(block),
            Self::Laned(laned) => laned.blocks.get(number).map(|block| &**block),
        }
    }

    /// Whether inserts have overlapped in one block.
    fn is_crowded(&self) -> bool {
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

    /// Makes later sums shorter, if blocks have been completed since a thread last needed one.
    pub(super) fn pass_complete_blocks(&self) {
        if let Self::Laned(laned) = self {
            laned.pass_complete_blocks();
        }
    }

    /// The last handle taken.
    #[inline]
    pub(super) fn last_taken(&self) -> Option<Taken<'_>> {
        let block = self.block(match self {
            Self::Single(_) => 0,
            Self::Laned(laned) => laned.active().end.checked_sub(1)?,
        })?;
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

    pub(super) fn allocated_bytes(&self) -> usize {
        match self {
            Self::Single(_) => 0,
            Self::Laned(laned) => laned.allocated_bytes(),
        }
    }
}
