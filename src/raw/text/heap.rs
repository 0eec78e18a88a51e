//! Bytes packed end to end in chunks that never move.
//!
//! A thread claims a lane from before it copies its text until it knows whether the text went in,
//! so the loser of a race can always take its copy back. Nobody waits for a lane: a thread that
//! finds a few of them busy allocates instead.

use std::alloc::Layout;
use std::mem;
use std::ptr::{self, NonNull};

use crossbeam_utils::CachePadded;

use super::sizes::{LANES, LEAST_CHUNK, MOST_CHUNK, TRIES};
use crate::error::TryReserveError;
use crate::raw::memory::{self, Link};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicBool, AtomicUsize, UnsafeCell, const_fn};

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
// SAFETY: a chunk owns what it points to.
unsafe impl Send for Lane {}

#[derive(Default)]
struct Chunk {
    /// A region of `size` bytes, of which the first `used` are text.
    bytes: Option<NonNull<u8>>,
    size: usize,
    used: usize,
    /// The size of this chunk and the older ones.
    total: usize,
    older: Option<Box<Chunk>>,
}

/// A copy of some text in a lane that is claimed. Dropping it takes the copy back, unless it is kept.
pub(super) struct Packed<'a> {
    lane: &'a Lane,
    pub(super) text: *const [u8],
    /// The bytes that dropping this gives back to the lane.
    undo: usize,
}

impl Heap {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { lanes: Link::new(), bytes: AtomicUsize::new(0) }
        }
    }

    /// Copies `text` in, which is short and not empty. `None` means that the lanes tried were busy.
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
            if chunk.size - chunk.used < text.len() {
                self.count(chunk.replace(text.len())?);
            }
            let start = chunk
                .bytes
                .expect("the text is not empty")
                .as_ptr()
                .wrapping_add(chunk.used);
            // SAFETY: the chunk has room, and nobody reads past `used`.
            unsafe { start.copy_from_nonoverlapping(text.as_ptr(), text.len()) };
            chunk.used += text.len();
            Ok::<_, TryReserveError>(ptr::slice_from_raw_parts(start.cast_const(), text.len()))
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
        let size = match self.total / 4 {
            _ if self.total == 0 => wanted,
            quarter if quarter >= MOST_CHUNK / 2 => MOST_CHUNK,
            quarter => quarter.max(LEAST_CHUNK).max(wanted),
        };
        let mut older = memory::try_box(Self::default())?;
        let bytes = memory::allocate(layout(size), 0)?;
        mem::swap(self, &mut older);
        self.bytes = Some(bytes);
        self.size = size;
        self.total = older.total + size;
        self.older = Some(older);
        Ok(size + size_of::<Self>())
    }
}

fn layout(size: usize) -> Layout {
    Layout::array::<u8>(size).expect("a chunk is small")
}

impl Drop for Chunk {
    fn drop(&mut self) {
        if let Some(bytes) = self.bytes {
            // SAFETY: `replace` allocated it with this size, and every borrow of the heap has ended.
            unsafe { memory::free(bytes, layout(self.size)) };
        }
        // A loop, since the list may be too long to drop by recursion.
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
            // SAFETY: the lane is still ours.
            self.lane
                .newest
                .with_mut(|chunk| unsafe { (*chunk).used -= self.undo });
        }
        // Release: pairs with the Acquire CAS in `claim`.
        self.lane.busy.store(false, Release);
    }
}
