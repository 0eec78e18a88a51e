//! A generation is one region: a header, the directory, the slots, the hashes and the cells.

use std::alloc::Layout;

use super::arena::{Arena, Segment};
use crate::math::plan::{Kind, Shape};
use crate::raw::memory::Cell;
use crate::sync::{AtomicU32, SMALL};

/// How many slots an insert migrates during a growth.
pub(super) const CHUNK: usize = if SMALL {
    2
} else if cfg!(miri) {
    16
} else {
    1024
};
/// In an index of several chunks, what inserts write is kept this far from what lookups read.
const LINE: usize = 128;

/// Where the parts of a generation lie in its region.
pub(super) struct Offsets {
    pub(super) layout: Layout,
    pub(super) directory: usize,
    pub(super) slots: usize,
    pub(super) hashes: usize,
    /// How many atomic words lie from `slots` on: the slots, the migration state and the hashes.
    pub(super) word_count: usize,
    pub(super) cells: usize,
}

impl Offsets {
    #[inline]
    pub(super) fn new<T>(header: Layout, kind: Kind, shape: Shape, slots: usize) -> Option<Self> {
        let added = shape.added() as usize;
        let index_words = slots.checked_add(progress_words(kind, slots))?;
        let hash_count = if kind == Kind::Fixed { 0 } else { added };
        let words = |count| Layout::array::<AtomicU32>(count).ok();
        let rows = Layout::array::<Segment<T>>(Arena::<T>::rows(shape)).ok()?;
        let (layout, directory) = header.extend(rows).ok()?;
        let (gap, align) = if slots > CHUNK { (LINE, 16) } else { (0, 1) };
        let (layout, _) = layout.extend(Layout::array::<u8>(gap).ok()?).ok()?;
        let (layout, slots) = layout.extend(words(index_words)?).ok()?;
        let (layout, hashes) = layout.extend(words(hash_count)?).ok()?;
        let entries = Layout::array::<Cell<T>>(added).ok()?;
        // At the allocator's usual alignment, an entry of 16 bytes never straddles two lines.
        let (layout, cells) = layout.extend(entries.align_to(align).ok()?).ok()?;
        Some(Self {
            layout,
            directory,
            slots,
            hashes,
            word_count: index_words + hash_count,
            cells,
        })
    }
}

/// An index of several chunks has a count of tickets, and a flag for each chunk.
#[inline]
pub(super) fn progress_words(kind: Kind, slots: usize) -> usize {
    match slots.div_ceil(CHUNK) {
        chunks if chunks > 1 && kind != Kind::Fixed => 1 + chunks,
        _ => 0,
    }
}
