//! The supply of a generation that is large enough for threads to fill side by side.
//!
//! The handles are cut into blocks, which are opened in order. A thread's *lane* names the block
//! that it takes from, so threads write apart. A lane is only a hint: every block stays in plain
//! view, and any thread may take from it. So a thread that stops for ever keeps one handle at most,
//! and a supply runs out only when every handle is gone.

use std::ops::{Deref, Range};
use std::ptr;

use crossbeam_utils::CachePadded;

use super::block::{Block, Taken};
use crate::error::TryReserveError;
use crate::math::blocks;
use crate::math::shape::{Kind, Shape};
use crate::math::slot::Handle;
use crate::raw::memory;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicPtr, AtomicU32, AtomicUsize};

pub(crate) struct Lanes {
    /// A power of two of them.
    pub(crate) lanes: Vec<Lane>,
    pub(crate) blocks: Vec<CachePadded<LaneBlock>>,
    /// Whether the loser of a race to open a block takes from it, sooner than open the next. The
    /// winner may share its lane, and a lane that opens two blocks leaves one of them idle. This
    /// also fills the blocks that a loaded interner has left open.
    thrifty: bool,
    /// The blocks before this one are open. The one place that all threads write, every other block.
    frontier: CachePadded<AtomicUsize>,
    /// The blocks before this one are wholly published, so a count can start here.
    complete: CachePadded<AtomicUsize>,
}

/// Null, or a block of the same supply. Relaxed, throughout: it is only a hint.
///
/// Every insert reads it, so it has a line that other threads do not write.
pub(crate) struct Lane(AtomicPtr<LaneBlock>, #[allow(dead_code)] [u8; 56]);

pub(crate) struct LaneBlock {
    pub(crate) block: Block,
    /// How far the oldest incomplete block had got when this one was opened. Relaxed: a hint too.
    laggard: AtomicU32,
}

impl Lane {
    #[inline]
    fn get(&self) -> Option<&LaneBlock> {
        // SAFETY: the blocks were published with the lanes, and live as long.
        unsafe { self.0.load(Relaxed).as_ref() }
    }

    fn point_at(&self, block: &LaneBlock) {
        self.0.store(ptr::from_ref(block).cast_mut(), Relaxed);
    }

    #[inline]
    fn take(&self) -> Option<Taken<'_>> {
        self.get()?.take()
    }
}

impl Deref for LaneBlock {
    type Target = Block;

    #[inline]
    fn deref(&self) -> &Block {
        &self.block
    }
}

impl Lanes {
    pub(crate) fn new(shape: Shape, kind: Kind) -> Result<Box<Self>, TryReserveError> {
        let mut cuts = blocks::blocks(shape, kind);
        memory::try_box(Self {
            lanes: memory::try_vec(shape.lanes as usize, || {
                Lane(AtomicPtr::new(ptr::null_mut()), [0; 56])
            })?,
            blocks: memory::try_vec(cuts.clone().count(), || {
                CachePadded::new(LaneBlock {
                    block: Block::new(cuts.next().expect("just counted"), false),
                    laggard: AtomicU32::new(0),
                })
            })?,
            thrifty: kind == Kind::Numbered,
            frontier: CachePadded::new(AtomicUsize::new(0)),
            complete: CachePadded::new(AtomicUsize::new(0)),
        })
    }

    #[inline]
    fn lane_number(&self) -> usize {
        sync::thread_number() & (self.lanes.len() - 1)
    }

    #[inline]
    fn lane(&self) -> &Lane {
        // SAFETY: there is at least one lane, so the mask keeps the number in range.
        unsafe { self.lanes.get_unchecked(self.lane_number()) }
    }

    #[inline]
    pub(crate) fn take(&self) -> Option<Taken<'_>> {
        self.lane().take()
    }

    /// Takes from a block that is open, and points `lane` at it.
    fn join(&self, lane: &Lane, number: usize) -> Option<Taken<'_>> {
        let taken = self.blocks[number].take()?;
        lane.point_at(&self.blocks[number]);
        Some(taken)
    }

    /// A handle from another block than the calling thread's, which has none.
    pub(crate) fn take_elsewhere(&self) -> Option<Taken<'_>> {
        let lane = self.lane();
        let oldest = self.pass_complete_blocks();
        // A block that stood still while we filled a whole one has lost its thread. Finishing it
        // keeps the cells dense and the counts short.
        let progress = self.blocks.get(oldest)?.taken_end();
        let stood_still = |last: &LaneBlock| last.laggard.load(Relaxed) == progress;
        let is_idle = lane.get().is_some_and(stood_still);
        let adopted = if is_idle {
            self.join(lane, oldest)
        } else {
            None
        };
        adopted
            .or_else(|| self.open_next(lane, oldest, progress))
            .or_else(|| self.join_any(lane, oldest))
    }

    /// Takes from any block from `oldest` on. All are open, so one with no room never has any.
    fn join_any(&self, lane: &Lane, oldest: usize) -> Option<Taken<'_>> {
        let blocks = oldest..self.blocks.len();
        // From the last block down, with each lane starting at another.
        let circle = blocks.clone().rev().cycle().skip(self.lane_number());
        circle
            .take(blocks.len())
            .find_map(|number| self.join(lane, number))
    }

    /// Opens the next block for `lane`, from `oldest` on. `None` means that all are open.
    fn open_next<'a>(
        &'a self,
        lane: &'a Lane,
        oldest: usize,
        laggard: Handle,
    ) -> Option<Taken<'a>> {
        // In this order, we see if a thread that shares our lane has just opened a block for it.
        let frontier = self.frontier().max(oldest);
        if let Some(taken) = lane.take() {
            return Some(taken);
        }
        for (number, block) in self.blocks.iter().enumerate().skip(frontier) {
            if let Some(first) = block.open() {
                lane.point_at(block);
                block.laggard.store(laggard, Relaxed);
                // Passing an open block costs one read, unless that means taking from it.
                if number % 2 == 1 || self.thrifty {
                    // Relaxed: only a guess for the CAS.
                    raise(&self.frontier, self.frontier.load(Relaxed), number + 1);
                }
                return Some(first);
            }
            if self.thrifty {
                if let Some(taken) = block.take() {
                    return Some(taken);
                }
            }
        }
        None
    }

    fn frontier(&self) -> usize {
        // Acquire: pairs with the Release CAS in `raise`, and shows the blocks open.
        self.frontier.load(Acquire)
    }

    fn first_incomplete(&self) -> usize {
        // Acquire: pairs with the Release CAS in `raise`.
        self.complete.load(Acquire)
    }

    /// Moves `complete` as far as it can go, and returns it.
    pub(crate) fn pass_complete_blocks(&self) -> usize {
        let known = self.first_incomplete();
        let more = self.blocks[known..].iter();
        let complete = known + more.take_while(|block| block.is_complete()).count();
        raise(&self.complete, known, complete);
        complete
    }

    /// The blocks that are open, from the first that may be incomplete.
    #[inline]
    pub(crate) fn active(&self) -> Range<usize> {
        let start = self.first_incomplete();
        // The frontier may trail the blocks.
        let known = self.frontier().max(start);
        let more = self.blocks[known..].iter().take_while(|it| it.is_open());
        start..known + more.count()
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.lanes) + size_of_val(&*self.blocks)
    }

    /// Sets the cursors back after the last open blocks, `changed`, have lost handles. Only the first
    /// of them may have any left, and only for a table that is borrowed exclusively.
    pub(crate) fn rewind(&self, complete: usize, changed: Range<usize>) {
        let mut frontier = changed.start;
        for block in self.blocks.iter().take(changed.end).skip(changed.start) {
            if block.taken_end() == block.start {
                block.close();
            } else {
                frontier += 1;
            }
        }
        // Relaxed: whatever shares the table again will order these stores.
        self.frontier.store(frontier, Relaxed);
        self.complete.store(complete, Relaxed);
    }
}

/// Moves a cursor that was `seen` up to `to`, unless it is there already. This is `fetch_max`,
/// which ThreadSanitizer does not see.
fn raise(cursor: &AtomicUsize, mut seen: usize, to: usize) {
    while seen < to {
        // Success, Release: pairs with the Acquire loads in `frontier` and `first_incomplete`, and
        // passes on the blocks and entries that we have seen. Failure, Relaxed: a new guess.
        match cursor.compare_exchange(seen, to, Release, Relaxed) {
            Ok(_) => return,
            Err(moved) => seen = moved,
        }
    }
}
