//! Hands out the handles of one generation, each once, and counts the entries stored.
//!
//! A thread takes handles from its *lane*, which holds the rest of one block. A lane is refilled
//! from the `grant` word, the only thing here that all threads write, once per block. When no block
//! is left a thread takes from the other lanes, so a supply runs out only when every handle is gone.
//!
//! A block is never private to a thread, even for a moment. The CAS that takes it from `grant`
//! also writes there which lane it is for, and everyone delivers the last grant before making the
//! next. A thread that stops for ever therefore keeps one handle at most.
//!
//! A handle carries no data, yet taking one is a Release and finding none is an Acquire. A thread
//! that is refused then sees the keys that were stored before the last handle went, and does not
//! report one of them as `Full`.

use crossbeam_utils::CachePadded;

use super::memory;
use crate::error::TryReserveError;
use crate::math::plan::Shape;
use crate::math::slot::Handle;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicBool, AtomicU32, SMALL};

const BLOCK: u32 = if SMALL { 2 } else { 256 };
/// `grant` has 8 bits for a lane, and 24 for the blocks of up to 2^31 handles.
const LANE_BITS: u32 = 8;
const MAX_LANES: u32 = if SMALL { 2 } else { 1 << LANE_BITS };

/// What a lane keeps, on a cache line of its own.
struct Words {
    /// The offset of the next handle. It only rises. The lane is empty at the end of a block: a
    /// block arrives without its first handle, which the thread that won it keeps.
    next: AtomicU32,
    /// Entries added less entries removed, wrapping. Only the sum over all lanes has a meaning.
    stored: AtomicU32,
    /// Used in the last lane only. See `Supply::grant`.
    grant: AtomicU32,
}

pub(super) struct Supply {
    first: Handle,
    len: u32,
    /// The number of lanes, a power of two, less one.
    lane_mask: u32,
    /// Several lanes are followed by one more, which gives `grant` a cache line of its own.
    lanes: Vec<CachePadded<Words>>,
    /// No lane from this one on has counted anything.
    counted_lanes: AtomicU32,
    /// Remembers that every handle is gone, so that a full table refuses in constant time.
    drained: AtomicBool,
}

impl Supply {
    pub(super) fn new(shape: Shape) -> Result<Self, TryReserveError> {
        let lanes: u32 = 1 << (shape.added() / BLOCK).clamp(1, MAX_LANES).ilog2();
        Ok(Self {
            first: shape.first,
            len: shape.added(),
            lane_mask: lanes - 1,
            lanes: memory::try_vec(lanes as usize + usize::from(lanes > 1), || {
                CachePadded::new(Words {
                    next: AtomicU32::new(0),
                    stored: AtomicU32::new(0),
                    grant: AtomicU32::new(0),
                })
            })?,
            counted_lanes: AtomicU32::new(0),
            drained: AtomicBool::new(false),
        })
    }

    /// `blocks granted << LANE_BITS | the lane that the last one is for`.
    fn grant(&self) -> &AtomicU32 {
        &self.lanes[self.lanes.len() - 1].grant
    }

    /// Whether `handle` begins one of the last blocks. If so, returns how many handles those hold.
    ///
    /// Taking 32 blocks takes longer than an allocation. A large supply counts its last 3%, and a
    /// small one its last eighth.
    pub(super) fn late(&self, handle: Handle) -> Option<u32> {
        let blocks: u32 = self.len / BLOCK;
        let late: u32 = BLOCK
            * if SMALL {
                1
            } else {
                (blocks / 32).max(32).min(blocks / 8)
            };
        let offset: u32 = handle.checked_sub(self.first)?;
        (offset % BLOCK == 0 && self.len.checked_sub(offset)? <= late).then_some(late)
    }

    /// The calling thread's lane. Any thread may use any lane; this only spreads them out.
    #[inline]
    pub(super) fn lane(&self) -> Lane<'_> {
        self.lane_at(sync::thread_number())
    }

    #[inline]
    fn lane_at(&self, number: usize) -> Lane<'_> {
        let number: usize = number & self.lane_mask as usize;
        Lane {
            supply: self,
            words: &self.lanes[number],
            number,
        }
    }

    /// Puts the last block of `grant` in its lane. Doing so again, however late, changes nothing.
    fn deliver(&self, grant: u32) {
        if let Some(block) = (grant >> LANE_BITS).checked_sub(1) {
            let next: &AtomicU32 = &self.lanes[(grant % (1 << LANE_BITS)) as usize].next;
            let second: u32 = block * BLOCK + 1;
            // Relaxed: the next CAS on `grant` publishes the delivery.
            if next.load(Relaxed) < second {
                next.fetch_max(second, Relaxed);
            }
        }
    }

    /// Whether some `take_any` has found that no handle is left.
    pub(super) fn is_drained(&self) -> bool {
        // Acquire: pairs with the Release store in `take_any`.
        self.drained.load(Acquire)
    }

    /// The wrapping sum of the changes counted here.
    pub(super) fn stored(&self) -> u32 {
        self.lanes[..self.counted_lanes.load(Relaxed) as usize]
            .iter()
            .fold(0, |sum: u32, lane| {
                sum.wrapping_add(lane.stored.load(Relaxed))
            })
    }

    /// Makes every handle unused again. Only for a table that is borrowed exclusively.
    pub(super) fn reset(&self) {
        // Relaxed: whatever shares the table again will order these stores.
        for lane in &self.lanes {
            lane.next.store(0, Relaxed);
            lane.stored.store(0, Relaxed);
        }
        self.drained.store(false, Relaxed);
        self.grant().store(0, Relaxed);
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        size_of_val(self.lanes.as_slice())
    }
}

/// One lane of a supply.
#[derive(Clone, Copy)]
pub(super) struct Lane<'a> {
    supply: &'a Supply,
    words: &'a Words,
    number: usize,
}

impl Lane<'_> {
    /// The next handle in the lane, unless it is empty.
    #[inline]
    pub(super) fn take(self) -> Option<Handle> {
        let next: &AtomicU32 = &self.words.next;
        loop {
            // Acquire: pairs with the Release CAS below.
            let offset: u32 = next.load(Acquire);
            if offset % BLOCK == 0 || offset == self.supply.len {
                return None;
            }
            // Success, Release: pairs with the Acquire load above. Failure, Relaxed: that load is next.
            if (next.compare_exchange(offset, offset + 1, Release, Relaxed)).is_ok() {
                return Some(self.supply.first + offset);
            }
        }
    }

    /// A handle from this lane, a new block or another lane. `None` means that none is left, for good.
    pub(super) fn take_any(self) -> Option<Handle> {
        let supply: &Supply = self.supply;
        if supply.is_drained() {
            return None;
        }
        loop {
            // Acquire: pairs with the Release CAS below. It shows us every delivery before the
            // last, so a lane that looks empty after `deliver` is empty.
            let grant: u32 = supply.grant().load(Acquire);
            supply.deliver(grant);
            if let Some(handle) = self.take() {
                return Some(handle);
            }
            let blocks: u32 = grant >> LANE_BITS;
            if blocks * BLOCK >= supply.len {
                break;
            }
            let mine: u32 = (blocks + 1) << LANE_BITS | self.number as u32;
            // Success, Release: pairs with the Acquire load above.
            // Failure, Relaxed: that load comes next.
            let race: Result<u32, u32> =
                (supply.grant()).compare_exchange(grant, mine, Release, Relaxed);
            if race.is_ok() {
                supply.deliver(mine);
                return Some(supply.first + blocks * BLOCK);
            }
        }
        // Every block is delivered, so a lane that is empty now stays empty.
        // An odd stride reaches each of them, and sends different threads different ways.
        let stride: usize = 2 * self.number + 1;
        let stolen: Option<Handle> = (1..=supply.lane_mask as usize)
            .find_map(|steps| supply.lane_at(self.number + steps * stride).take());
        if stolen.is_none() {
            // Release: pairs with the Acquire load in `is_drained`, and passes on what we saw.
            supply.drained.store(true, Release);
        }
        stolen
    }

    /// Records that the table gained (or lost) entries.
    #[inline]
    pub(super) fn count(self, change: i32) {
        #[cold]
        fn raise(counted_lanes: &AtomicU32, to: u32) {
            counted_lanes.fetch_max(to, Relaxed);
        }
        // Relaxed, in this function and in `stored`: a count is exact only for a reader that
        // something else has ordered after the writers.
        if self.supply.counted_lanes.load(Relaxed) <= self.number as u32 {
            raise(&self.supply.counted_lanes, self.number as u32 + 1);
        }
        self.words.stored.fetch_add(change as u32, Relaxed);
    }
}
