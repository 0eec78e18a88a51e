//! Makes and frees a generation.
//!
//! Its header, its directory and its cells are one allocation of the global allocator's. Its *words*
//! are the slots, the [`Progress`] of its upkeep and the stored hashes, which all start as zero and
//! hold no pointers. Those of a small generation lie in the same allocation. Those of a larger one
//! are apart, so that no page of them is resident until it is used.

use std::alloc::Layout;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::arena::{Arena, CellType, Segment};
use super::generation::Generation;
use super::index::Index;
use super::lanes::Lanes;
use super::supply::Supply;
use super::upkeep::Progress;
use crate::error::TryReserveError;
use crate::math::plan::{Kind, Shape};
use crate::raw::memory::OncePtr;
use crate::raw::{pages, region};
use crate::sync::{AtomicU32, const_fn};

/// In a generation whose words are apart, the cells are kept this far from what lookups read.
const LINE: u64 = 128;
/// Where the directory starts. A header is aligned for it, and a row for the words.
const DIRECTORY: usize = size_of::<Generation>();
const _: () = assert!(align_of::<Segment>() <= align_of::<Generation>());
const _: () = assert!(align_of::<AtomicU32>() <= align_of::<Segment>());
/// How long a thread that is refused memory gives a racer to publish the generation.
const PATIENCE: Duration = Duration::from_secs(1);
/// Only for a generation of this many slots can the racers' copies be the cause of a refusal.
const LARGE: u32 = 1 << 14;

/// How many allocations of large generations have begun, and how many have ended, for the owners
/// whose addresses lead here. Relaxed, throughout: they only decide whether to try again.
struct Attempts {
    begun: AtomicUsize,
    ended: AtomicUsize,
}

/// They are kept out of the tables, since a word counts in a small one.
static ATTEMPTS: [Attempts; 251] = [const {
    Attempts {
        begun: AtomicUsize::new(0),
        ended: AtomicUsize::new(0),
    }
}; 251];

/// Where the parts of a generation lie.
struct Parts {
    main: Layout,
    cells: usize,
    words: Layout,
    /// Where the words lie in the main allocation, unless they are apart.
    inline: Option<usize>,
    /// Which of the words is the first hash.
    hashes: usize,
}

impl Parts {
    #[inline(always)]
    fn new(shape: Shape, kind: Kind, cell: CellType) -> Option<Self> {
        // Counts have 32 bits, so in 64 only the size of the cells can overflow.
        const WORD: u64 = size_of::<AtomicU32>() as u64;
        let (slots, added) = (u64::from(shape.slots), u64::from(shape.added()));
        let hashes = slots + Progress::words(shape.slots as usize) as u64;
        let word_bytes = WORD * (hashes + if kind == Kind::Fixed { 0 } else { added });
        let after_directory = DIRECTORY + Arena::rows(shape) * size_of::<Segment>();
        let apart = hashes > slots;
        // At the allocator's usual alignment, an entry of 16 bytes never straddles two lines.
        let (between, least_align) = if apart { (LINE, 16) } else { (word_bytes, 1) };
        let align = cell.layout.align().max(least_align);
        let cells = (after_directory as u64 + between + (align as u64 - 1)) & !(align as u64 - 1);
        let end = added
            .checked_mul(cell.layout.size() as u64)?
            .checked_add(cells)?;
        let layout =
            |bytes: u64, align| Layout::from_size_align(bytes.try_into().ok()?, align).ok();
        Some(Self {
            main: layout(end, align.max(align_of::<Generation>()))?,
            words: layout(word_bytes, align_of::<AtomicU32>())?,
            cells: cells as usize,
            inline: (!apart).then_some(after_directory),
            hashes: hashes as usize,
        })
    }

    fn word_count(&self) -> usize {
        self.words.size() / size_of::<AtomicU32>()
    }
}

impl Generation {
    #[inline(always)]
    fn parts(&self, cell: CellType) -> Parts {
        Parts::new(self.shape(), self.index.kind, cell).expect("it was allocated")
    }

    /// Without the pages that it has given back.
    pub(super) fn allocated_bytes(&self, cell: CellType) -> usize {
        let parts = self.parts(cell);
        let words = parts.inline.map_or(parts.words.size(), |_| 0);
        let lanes = self.supply.lanes().map_or(0, Lanes::allocated_bytes);
        parts.main.size() + words + lanes - self.released_bytes()
    }

    /// A generation that only [`free`](Self::free) releases. It must not outlive `previous`.
    fn allocate(
        previous: Option<&Self>,
        shape: Shape,
        kind: Kind,
        cell: CellType,
    ) -> Result<NonNull<Self>, TryReserveError> {
        let parts = Parts::new(shape, kind, cell).ok_or(TryReserveError::CapacityOverflow)?;
        let supply = Supply::new(shape, kind)?;
        let zeroed = parts.inline.map_or(0, |at| at + parts.words.size());
        let main = region::allocate(parts.main, zeroed)?;
        // SAFETY: each part lies in its allocation, aligned. Zero is a valid atomic, and anything is
        // a valid cell, except under loom, where they are constructed.
        unsafe {
            let mapping = pages::map(parts.words.size());
            let words = match mapping.or(parts.inline.map(|at| main.add(at))) {
                Some(words) => words,
                None => region::allocate(parts.words, parts.words.size())
                    .inspect_err(|_| region::free(main, parts.main))?,
            };
            let (words, cells) = (words.cast::<AtomicU32>(), main.add(parts.cells));
            let (start, size) = (shape.start as usize, cell.layout.size());
            #[cfg(quadmap_loom)]
            {
                (0..parts.word_count()).for_each(|at| words.add(at).write(AtomicU32::new(0)));
                (0..shape.added() as usize).for_each(|at| (cell.construct)(cells.add(at * size)));
            }
            let own = Segment {
                cells: cells.as_ptr().wrapping_sub(start.wrapping_mul(size)),
                hashes: words.add(parts.hashes).as_ptr().wrapping_sub(start),
            };
            let directory = main.add(DIRECTORY).cast();
            main.cast().write(Self {
                index: Index::new(words, mapping.is_some(), shape, kind),
                arena: Arena::new(directory, previous.map(|old| old.arena), shape, own),
                successor: Owner::new(),
                supply,
                capacity: shape.capacity,
                removals: AtomicU32::new(0),
            });
        }
        Ok(main.cast())
    }

    /// Frees a generation and the later ones, but not the entries in them.
    ///
    /// # Safety
    /// `allocate` made `this` for `cell`, and nothing uses it again.
    unsafe fn free(this: NonNull<Self>, cell: CellType) {
        // SAFETY: `allocate` wrote the header and the words, in memory of these layouts.
        unsafe {
            let (parts, index) = (this.as_ref().parts(cell), this.as_ref().index);
            this.as_ref().successor.free(cell);
            // Only loom's words have destructors.
            NonNull::slice_from_raw_parts(index.slots, parts.word_count()).drop_in_place();
            if index.mapped {
                pages::unmap(index.slots.cast(), parts.words.size());
            } else if parts.inline.is_none() {
                region::free(index.slots.cast(), parts.words);
            }
            this.drop_in_place();
            region::free(this.cast(), parts.main);
        }
    }
}

/// Owns a generation, once one is set.
pub(super) struct Owner(OncePtr<Generation>);

impl Owner {
    const_fn! {
        pub(super) fn new() -> Self {
            Self(OncePtr::new())
        }
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Option<&Generation> {
        // SAFETY: the generation lives until `free`.
        self.0.get().map(|owned| unsafe { owned.as_ref() })
    }

    /// The generation here. Racers may each allocate one and `prepare` it, and all get the winner's.
    /// `previous` is the generation whose successor this is.
    ///
    /// A racer may have got the memory that we are refused. So while another is allocating too, a
    /// refusal is not final until [`PATIENCE`] runs out.
    pub(super) fn get_or_allocate(
        &self,
        previous: Option<&Generation>,
        shape: Shape,
        kind: Kind,
        cell: CellType,
        prepare: &mut dyn FnMut(&Generation),
    ) -> Result<&Generation, TryReserveError> {
        let Attempts { begun, ended } = &ATTEMPTS[ptr::from_ref(self).addr() % ATTEMPTS.len()];
        let (large, mut first_refusal) = (shape.slots >= LARGE, None);
        while self.get().is_none() {
            let ended_before = ended.load(Relaxed);
            large.then(|| begun.fetch_add(1, Relaxed));
            let outcome = Generation::allocate(previous, shape, kind, cell).map(|mine| {
                // SAFETY: it has just been written.
                prepare(unsafe { mine.as_ref() });
                if !self.0.set(mine) {
                    // SAFETY: `mine` was never shared.
                    unsafe { Generation::free(mine, cell) };
                }
            });
            large.then(|| ended.fetch_add(1, Relaxed));
            if let Err(error) = outcome {
                let refused = matches!(error, TryReserveError::AllocFailed { .. });
                let raced = large && refused && begun.load(Relaxed).wrapping_sub(ended_before) > 1;
                if !raced || first_refusal.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                    return self.get().ok_or(error);
                }
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        Ok(self.get().expect("it is set"))
    }

    /// # Safety
    /// `cell` is what the generations were allocated for, and nothing uses this owner again.
    #[inline]
    pub(super) unsafe fn free(&self, cell: CellType) {
        if let Some(generation) = self.0.get() {
            // SAFETY: passed on.
            unsafe { Generation::free(generation, cell) };
        }
    }
}
