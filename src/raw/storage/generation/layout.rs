//! Where the parts of a generation lie.
//!
//! Its header, its directory and its cells are one allocation of the global allocator's. Its *words*
//! are the slots, the [`Progress`] of its upkeep and the stored hashes, which all start as zero and
//! hold no pointers. Those of a small generation lie in the same allocation. Those of a larger one
//! are apart, so that no page of them is resident until it is used.

use std::alloc::Layout;

use super::Generation;
use super::progress::Progress;
use crate::math::shape::{Kind, Shape};
use crate::raw::storage::cells::{Arena, CellType, Segment};
use crate::sync::AtomicU32;

/// Where the directory starts. A header is aligned for it, and a row for the words.
pub(super) const DIRECTORY: usize = size_of::<Generation>();
const _: () = assert!(align_of::<Segment>() <= align_of::<Generation>());
const _: () = assert!(align_of::<AtomicU32>() <= align_of::<Segment>());

const WORD: u64 = size_of::<AtomicU32>() as u64;
/// In a generation whose words are apart, the cells are kept this far from what lookups read.
const LINE: u64 = 128;
/// And are aligned to this, as is usual for the allocator, so that 16 bytes never straddle two lines.
const LEAST_ALIGN: usize = 16;

pub(super) struct Parts {
    pub(super) main: Layout,
    /// Where the cells lie in the main allocation.
    pub(super) cells: usize,
    pub(super) words: Layout,
    /// Where the words lie in the main allocation, unless they are apart.
    pub(super) inline: Option<usize>,
    /// Which of the words is the first hash.
    pub(super) hashes: usize,
}

impl Parts {
    /// `None` means that the generation is too large for the address space.
    #[inline]
    pub(super) fn new(shape: Shape, kind: Kind, cell: CellType) -> Option<Self> {
        // Counts have 32 bits, so in 64 only the size of the cells can overflow.
        let added = u64::from(shape.added());
        let progress = Progress::words(shape.slots as usize) as u64;
        let first_hash = u64::from(shape.slots) + progress;
        let hashes = if kind == Kind::Fixed { 0 } else { added };
        let word_bytes = WORD * (first_hash + hashes);

        let after_directory = DIRECTORY + Arena::rows(shape) * size_of::<Segment>();
        let apart = progress > 0;
        let (gap, align) = if apart {
            (LINE, cell.layout.align().max(LEAST_ALIGN))
        } else {
            (word_bytes, cell.layout.align())
        };
        let cells = align_up(after_directory as u64 + gap, align as u64);
        let cell_bytes = added.checked_mul(cell.layout.size() as u64)?;
        let main_align = align.max(align_of::<Generation>());
        Some(Self {
            main: layout(cells.checked_add(cell_bytes)?, main_align)?,
            words: layout(word_bytes, align_of::<AtomicU32>())?,
            cells: cells as usize,
            inline: (!apart).then_some(after_directory),
            hashes: first_hash as usize,
        })
    }

    pub(super) fn word_count(&self) -> usize {
        self.words.size() / size_of::<AtomicU32>()
    }

    fn bytes(&self) -> usize {
        match self.inline {
            Some(_) => self.main.size(),
            None => self.main.size().saturating_add(self.words.size()),
        }
    }
}

/// `next_multiple_of` for a power of two, which needs no division.
#[inline]
fn align_up(offset: u64, align: u64) -> u64 {
    (offset + (align - 1)) & !(align - 1)
}

#[inline]
fn layout(bytes: u64, align: usize) -> Option<Layout> {
    Layout::from_size_align(bytes.try_into().ok()?, align).ok()
}

impl Generation {
    #[inline]
    pub(super) fn parts(&self, cell: CellType) -> Parts {
        Parts::new(self.shape(), self.index.kind, cell).expect("it was allocated")
    }

    /// What the cells and the words of a generation of this shape would take.
    pub(crate) fn bytes_for(shape: Shape, kind: Kind, cell: CellType) -> usize {
        Parts::new(shape, kind, cell).map_or(usize::MAX, |parts| parts.bytes())
    }

    /// What those of this one take, without the pages that it has given back.
    pub(crate) fn bytes(&self, cell: CellType) -> usize {
        let decommitted = self.progress().map_or(0, |it| it.decommitted_bytes());
        self.parts(cell).bytes() - decommitted
    }
}
