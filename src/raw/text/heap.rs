//! Bytes packed end to end in chunks that never move.
//!
//! Each lane has a current chunk, which it fills by raising a cursor. A full chunk is replaced by a
//! larger one that owns it.

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::{iter, ptr};

use crate::error::TryReserveError;
use crate::raw::memory::{self, Link};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicPtr, AtomicUsize, SMALL, const_fn};

const LANES: usize = if SMALL { 2 } else { 32 };
const FIRST_CHUNK: usize = if SMALL { 2 } else { 32 };
const LEAST_CHUNK: usize = if SMALL { 2 } else { 1 << 10 };
const MOST_CHUNK: usize = 1 << 20;

pub(super) struct Heap {
    lanes: Link<[Lane; LANES]>,
}

/// Null, or the newest of a list of chunks from `Box::into_raw`, which the lane owns.
struct Lane(AtomicPtr<Chunk>);

struct Chunk {
    /// Bytes before this are taken.
    used: AtomicUsize,
    bytes: Vec<UnsafeCell<MaybeUninit<u8>>>,
    /// loom sees only its own cells, so each byte has one that is written with it.
    #[cfg(quadmap_loom)]
    shadows: Vec<memory::Cell<()>>,
    /// The size of this chunk and the older ones.
    total: usize,
    older: *mut Chunk,
}

/// A copy of some bytes in the heap. It stays valid until it is undone or the heap is dropped.
pub(super) struct Copied<'a> {
    chunk: &'a Chunk,
    start: usize,
    len: usize,
}

impl Heap {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { lanes: Link::new() }
        }
    }

    pub(super) fn copy(&self, text: &[u8]) -> Result<Copied<'_>, TryReserveError> {
        let empty = || Ok([(); LANES].map(|()| Lane(AtomicPtr::new(ptr::null_mut()))));
        let lane: &Lane = &self.lanes.get_or_try_init(empty)?[sync::thread_number() % LANES];
        loop {
            let current: Option<&Chunk> = lane.current();
            if let Some(copied) = current.and_then(|chunk| chunk.copy(text)) {
                return Ok(copied);
            }
            lane.replace(current, text.len())?;
        }
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        self.lanes.get().map_or(0, |lanes| {
            let chunks = lanes.iter().flat_map(|lane| {
                // SAFETY: the lane owns its older chunks too, and each was published before.
                iter::successors(lane.current(), |chunk| unsafe { chunk.older.as_ref() })
            });
            let sizes = chunks.map(|chunk| size_of::<Chunk>() + chunk.bytes.len());
            size_of_val(lanes) + sizes.sum::<usize>()
        })
    }
}

impl Lane {
    fn pointer(&self) -> *mut Chunk {
        // Acquire: pairs with the Release CAS in `replace`.
        self.0.load(Acquire)
    }

    fn current(&self) -> Option<&Chunk> {
        // SAFETY: the lane keeps every chunk until it is dropped.
        unsafe { self.pointer().as_ref() }
    }

    /// Adds a chunk of at least `wanted` bytes, unless a racer has already replaced `full`.
    #[cold]
    fn replace(&self, full: Option<&Chunk>, wanted: usize) -> Result<(), TryReserveError> {
        // The owning pointer, since one made from `full` could not free the chunk.
        let older: *mut Chunk = self.pointer();
        if !ptr::eq(older, full.map_or(ptr::null(), ptr::from_ref)) {
            return Ok(());
        }
        let before: usize = full.map_or(0, |full| full.total);
        let size: usize = match full {
            None => FIRST_CHUNK,
            Some(_) => (before / 4).clamp(LEAST_CHUNK, MOST_CHUNK),
        }
        .max(wanted);
        let chunk: *mut Chunk = Box::into_raw(memory::try_box(Chunk {
            used: AtomicUsize::new(0),
            bytes: memory::try_vec(size, || UnsafeCell::new(MaybeUninit::uninit()))?,
            #[cfg(quadmap_loom)]
            shadows: memory::try_cells(size)?,
            total: before + size,
            older,
        })?);
        // Success, Release: pairs with the Acquire load in `pointer`.
        // Failure, Relaxed: that load comes next.
        if (self.0)
            .compare_exchange(older, chunk, Release, Relaxed)
            .is_err()
        {
            // SAFETY: `chunk` came from `Box::into_raw` and was never shared.
            drop(unsafe { Box::from_raw(chunk) });
        }
        Ok(())
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        let mut next: *mut Chunk = self.pointer();
        while !next.is_null() {
            // SAFETY: the lane owns the list, and every borrow of it has ended.
            next = unsafe { Box::from_raw(next) }.older;
        }
    }
}

impl Chunk {
    fn copy(&self, text: &[u8]) -> Option<Copied<'_>> {
        // Relaxed: only a guess for the CAS.
        let mut start: usize = self.used.load(Relaxed);
        loop {
            if text.len() > self.bytes.len() - start {
                return None;
            }
            // Success, Acquire: pairs with the Release CAS in `undo`, so that we overwrite undone
            // bytes only after their writer is done with them. Failure, Relaxed: a new guess.
            match (self.used).compare_exchange(start, start + text.len(), Acquire, Relaxed) {
                Ok(_) => break,
                Err(moved) => start = moved,
            }
        }
        #[cfg(quadmap_loom)]
        for shadow in &self.shadows[start..][..text.len()] {
            shadow.with_mut(|_| ());
        }
        let copied: Copied<'_> = Copied {
            chunk: self,
            start,
            len: text.len(),
        };
        // SAFETY: the CAS made this range of the chunk ours alone, and its bytes are in cells.
        unsafe { ptr::copy_nonoverlapping(text.as_ptr(), copied.bytes().cast(), text.len()) };
        Some(copied)
    }
}

impl Copied<'_> {
    pub(super) fn bytes(&self) -> *mut [u8] {
        let start: *const u8 = self.chunk.bytes.as_ptr().wrapping_add(self.start).cast();
        ptr::slice_from_raw_parts_mut(start.cast_mut(), self.len)
    }

    /// Gives the bytes back, unless later ones are taken. Nobody may read them after this.
    pub(super) fn undo(self) {
        let end: usize = self.start + self.len;
        // Success, Release: pairs with the Acquire CAS in `copy`. Failure, Relaxed: no effect.
        let _ = (self.chunk.used).compare_exchange(end, self.start, Release, Relaxed);
    }
}
