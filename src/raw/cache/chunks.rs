//! The memory of the nodes. None is freed before the cache is, so a node is always safe to look at.

use std::alloc::Layout;
use std::ptr::{self, NonNull};

use super::node::{Node, Word};
use crate::error::TryReserveError;
use crate::raw::memory;
use crate::sync::AtomicPtr;
use crate::sync::Ordering::Relaxed;
use crate::sync::counts::AtomicUsize;

/// The most nodes in a chunk. Up to that, a new one adds a sixteenth.
const MAX_CHUNK: usize = 1024;
/// Chunks start at a cache line, so that a node of half a line does not lie across two.
const LINE: usize = 64;

/// Every access is Relaxed: `len` only sizes new chunks, and only `&mut` calls follow `newest`.
pub(super) struct Chunks<T> {
    /// Null, or from `Chunk::allocate`.
    newest: AtomicPtr<Chunk<T>>,
    len: AtomicUsize,
}

/// The record at the end of an allocation of nodes.
struct Chunk<T> {
    nodes: *mut [Node<T>],
    layout: Layout,
    older: *mut Chunk<T>,
}

impl<T> Chunks<T> {
    pub(super) fn new() -> Self {
        Self {
            newest: AtomicPtr::new(ptr::null_mut()),
            len: AtomicUsize::new(0),
        }
    }

    /// Offers `share` a chain of new nodes. If it returns `false` it has kept no pointer to them,
    /// and they are freed.
    #[cold]
    pub(super) fn grow(&self, share: impl FnOnce(Word<T>) -> bool) {
        let len = (self.len.load(Relaxed) / 16).clamp(2, MAX_CHUNK);
        let chunk = Chunk::allocate(len);
        // SAFETY: the chunk is new.
        let nodes = unsafe { &*(*chunk).nodes };
        for pair in nodes.windows(2) {
            pair[0].link.set(Word::to_node(&pair[1]));
        }
        if share(Word::to_node(&nodes[0])) {
            self.len.fetch_add(len, Relaxed);
            // SAFETY: no other thread follows the pointer while we borrow `self`.
            unsafe { (*chunk).older = self.newest.swap(chunk, Relaxed) };
        } else {
            // SAFETY: the chunk was never shared.
            unsafe { Chunk::free(chunk) };
        }
    }

    pub(super) fn for_each(&mut self, mut visit: impl FnMut(&Node<T>)) {
        let mut next = self.newest.load(Relaxed);
        // SAFETY: we own the chunks.
        while let Some(chunk) = unsafe { next.as_ref() } {
            // SAFETY: and their nodes.
            unsafe { &*chunk.nodes }.iter().for_each(&mut visit);
            next = chunk.older;
        }
    }
}

impl<T> Drop for Chunks<T> {
    fn drop(&mut self) {
        let mut next = self.newest.load(Relaxed);
        while !next.is_null() {
            // SAFETY: we own the chunk, and every borrow of its nodes has ended.
            next = unsafe { Chunk::free(next) };
        }
    }
}

impl<T> Chunk<T> {
    fn allocate(len: usize) -> *mut Self {
        let (layout, offset) = Layout::array::<Node<T>>(len)
            .and_then(|nodes| nodes.align_to(LINE)?.extend(Layout::new::<Self>()))
            .unwrap_or_else(|_| TryReserveError::CapacityOverflow.raise());
        let start = memory::allocate(layout, 0).unwrap_or_else(|error| error.raise());
        let first = start.cast::<Node<T>>().as_ptr();
        let nodes = ptr::slice_from_raw_parts_mut(first, len);
        // SAFETY: the layout has room for `len` nodes, and for the record at `offset`.
        unsafe {
            (0..len).for_each(|index| first.add(index).write(Node::new()));
            let chunk = first.byte_add(offset).cast::<Self>();
            chunk.write(Self {
                nodes,
                layout,
                older: ptr::null_mut(),
            });
            chunk
        }
    }

    /// Returns the next older chunk.
    ///
    /// # Safety
    /// `chunk` came from `allocate`, and nothing uses it or its nodes afterwards.
    unsafe fn free(chunk: *mut Self) -> *mut Self {
        // SAFETY: passed on.
        unsafe {
            let Self {
                nodes,
                layout,
                older,
            } = chunk.read();
            nodes.drop_in_place();
            memory::free(NonNull::new_unchecked(nodes).cast(), layout);
            older
        }
    }
}
