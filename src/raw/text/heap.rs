//! Bytes packed end to end in chunks that never move.
//!
//! A thread claims a lane from before it copies its text until it knows whether the text went in,
//! so the loser of a race can always take its copy back. Nobody waits for a lane: a thread that
//! finds a few of them busy allocates instead.

use std::mem;

use crossbeam_utils::CachePadded;

use crate::error::TryReserveError;
use crate::raw::memory::{self, Link};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicBool, AtomicUsize, SMALL, UnsafeCell, const_fn};

const LANES: usize = if SMALL { 2 } else { 64 };
const TRIES: usize = if SMALL { 1 } else { 3 };
const LEAST_CHUNK: usize = if SMALL { 2 } else { 1 << 10 };
const MOST_CHUNK: usize = 1 << 20;

type Lanes = [Link<CachePadded<Lane>>; LANES];

pub(super) struct Heap {
    lanes: Link<Lanes>,
    /// The size of every chunk, and of whatever else was passed to `count`.
    bytes: AtomicUsize,
}

struct Lane {
    busy: AtomicBool,
    /// Belongs to the thread that has set `busy`.
    newest: UnsafeCell<Chunk>,
}

// SAFETY: `busy` gives the chunk to one thread at a time, and it holds only bytes.
unsafe impl Sync for Lane {}

#[derive(Default)]
struct Chunk {
    /// Never grows past its first capacity.
    text: Vec<u8>,
    /// The capacity of this chunk and the older ones.
    total: usize,
    older: Option<Box<Chunk>>,
}

/// A copy of some text in a lane that is claimed. Dropping it takes the copy back, unless it is kept.
pub(super) struct Packed<'a> {
    lane: &'a Lane,
    pub(super) text: *const [u8],
    undo: usize,
}

impl Heap {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { lanes: Link::new(), bytes: AtomicUsize::new(0) }
        }
    }

    /// Copies `text` in. `None` means that the lanes tried were busy.
    #[inline]
    pub(super) fn pack(&self, text: &[u8]) -> Result<Option<Packed<'_>>, TryReserveError> {
        let Some(lane) = self.claim()? else {
            return Ok(None);
        };
        let mut packed = Packed {
            lane,
            text,
            undo: 0,
        };
        packed.text = lane.newest.with_mut(|chunk| {
            // SAFETY: we have claimed the lane.
            let chunk = unsafe { &mut *chunk };
            if chunk.text.capacity() - chunk.text.len() < text.len() {
                self.count(chunk.replace(text.len())?);
            }
            // Neither of these calls touches the earlier bytes, which other threads may be reading.
            let start = chunk.text.as_ptr().wrapping_add(chunk.text.len());
            chunk.text.extend_from_slice(text);
            Ok::<_, TryReserveError>(std::ptr::slice_from_raw_parts(start, text.len()))
        })?;
        packed.undo = text.len();
        Ok(Some(packed))
    }

    #[inline]
    fn claim(&self) -> Result<Option<&Lane>, TryReserveError> {
        let lanes = self
            .lanes
            .get_or_try_init(|| Ok([(); LANES].map(|()| Link::new())))?;
        let first = sync::thread_number();
        for step in 0..TRIES {
            let lane = lanes[first.wrapping_add(step) % LANES].get_or_try_init(|| {
                Ok(CachePadded::new(Lane {
                    busy: AtomicBool::new(false),
                    newest: UnsafeCell::new(Chunk::default()),
                }))
            })?;
            // Success, Acquire: pairs with the Release store that ends a `Packed`.
            // Failure, Relaxed: the lane is left alone.
            if lane
                .busy
                .compare_exchange(false, true, Acquire, Relaxed)
                .is_ok()
            {
                return Ok(Some(lane));
            }
        }
        Ok(None)
    }

    /// Adds to `allocated_bytes`.
    pub(super) fn count(&self, bytes: usize) {
        // Relaxed, as in the load below: only a statistic.
        self.bytes.fetch_add(bytes, Relaxed);
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        let lanes = self.lanes.get().map_or(0, |lanes| {
            let used = lanes.iter().filter_map(Link::get);
            size_of::<Lanes>() + used.count() * size_of::<CachePadded<Lane>>()
        });
        lanes + self.bytes.load(Relaxed)
    }
}

impl Chunk {
    /// Puts a chunk of at least `wanted` bytes in front of this one. Returns the bytes allocated.
    #[cold]
    fn replace(&mut self, wanted: usize) -> Result<usize, TryReserveError> {
        let usual = (self.total / 4).clamp(LEAST_CHUNK, MOST_CHUNK);
        let size = if self.total == 0 {
            wanted
        } else {
            usual.max(wanted)
        };
        let text = memory::try_with_capacity(size)?;
        let mut older = memory::try_box(Self::default())?;
        mem::swap(self, &mut older);
        (self.text, self.total, self.older) = (text, older.total + size, Some(older));
        Ok(size + size_of::<Self>())
    }
}

/// A loop, since the list may be too long to drop by recursion.
impl Drop for Chunk {
    fn drop(&mut self) {
        while let Some(mut older) = self.older.take() {
            self.older = older.older.take();
        }
    }
}

impl Packed<'_> {
    /// Keeps the copy until the heap is dropped.
    pub(super) fn keep(mut self) {
        self.undo = 0;
    }
}

impl Drop for Packed<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.undo > 0 {
            self.lane.newest.with_mut(|chunk| {
                // SAFETY: the lane is still ours.
                let text = unsafe { &mut (*chunk).text };
                text.truncate(text.len() - self.undo);
            });
        }
        // Release: pairs with the Acquire CAS in `claim`.
        self.lane.busy.store(false, Release);
    }
}
