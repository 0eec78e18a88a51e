//! Makes and frees a generation.

use std::ptr::NonNull;

use super::layout::{DIRECTORY, Parts};
use super::retry::Attempts;
use super::{Generation, Owner};
use crate::error::TryReserveError;
use crate::math::shape::{Kind, Shape};
use crate::raw::storage::cells::{Arena, CellType, Segment};
use crate::raw::storage::handles::Supply;
use crate::raw::storage::index::Index;
use crate::raw::{memory, pages};
use crate::sync::AtomicU32;

/// Only for a generation of this many slots can the racers' copies be the cause of a refusal.
const LARGE: u32 = 1 << 14;

impl Generation {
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
        let main = memory::allocate(parts.main, zeroed)?;
        // SAFETY: each part lies in its allocation, aligned. Zero is a valid atomic, and anything is
        // a valid cell, except under loom, where they are constructed.
        unsafe {
            let mapping = pages::map(parts.words.size());
            let words = match mapping.or(parts.inline.map(|at| main.add(at))) {
                Some(words) => words,
                None => memory::allocate(parts.words, parts.words.size())
                    .inspect_err(|_| memory::free(main, parts.main))?,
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
                memory::free(index.slots.cast(), parts.words);
            }
            this.drop_in_place();
            memory::free(this.cast(), parts.main);
        }
    }
}

impl Owner {
    /// The generation here. Racers may each allocate one and `prepare` it, and all get the winner's.
    /// `previous` is the generation whose successor this is.
    pub(crate) fn get_or_allocate(
        &self,
        previous: Option<&Generation>,
        (shape, kind, cell): (Shape, Kind, CellType),
        attempts: &Attempts,
        prepare: &mut dyn FnMut(&Generation),
    ) -> Result<&Generation, TryReserveError> {
        let mut attempt = || {
            if self.get().is_some() {
                return Ok(());
            }
            let mine = Generation::allocate(previous, shape, kind, cell)?;
            // SAFETY: it has just been written.
            prepare(unsafe { mine.as_ref() });
            if !self.0.set(mine) {
                // SAFETY: `mine` was never shared.
                unsafe { Generation::free(mine, cell) };
            }
            Ok(())
        };
        let outcome = if shape.slots >= LARGE {
            attempts.persist(&mut attempt)
        } else {
            attempt()
        };
        match outcome {
            Ok(()) => Ok(self.get().expect("it is set")),
            Err(error) => self.get().ok_or(error),
        }
    }

    /// # Safety
    /// `cell` is what the generations were allocated for, and nothing uses this owner again.
    #[inline]
    pub(crate) unsafe fn free(&self, cell: CellType) {
        if let Some(generation) = self.0.get() {
            // SAFETY: passed on.
            unsafe { Generation::free(generation, cell) };
        }
    }
}
