//! How far the work on a whole index has got. That work is cut into pieces, handed out by ticket.

use std::slice;

use super::Generation;
use crate::math::sizes::{CHUNK, PIECE};
use crate::raw::pages::GRAIN;
use crate::sync::AtomicU32;
use crate::sync::Ordering::Relaxed;

/// How many counters a [`Progress`] has.
const COUNTERS: usize = 5;

/// These words follow the slots, unless the index is a single chunk, which is migrated in one piece
/// and needs nothing else.
pub(crate) struct Progress<'a> {
    pub(crate) migration: Tickets<'a>,
    pub(crate) prefault: Tickets<'a>,
    pub(crate) decommit: Tickets<'a>,
    pub(crate) collapse: Tickets<'a>,
    /// How many pieces the system has taken back. Relaxed, throughout: it is only reported.
    decommitted: &'a AtomicU32,
    /// A flag for each chunk.
    pub(crate) migrated: &'a [AtomicU32],
}

impl Progress<'_> {
    #[inline]
    pub(super) fn words(slots: usize) -> usize {
        match slots.div_ceil(CHUNK) {
            1 => 0,
            chunks => COUNTERS + chunks,
        }
    }

    pub(crate) fn count_decommitted(&self) {
        self.decommitted.fetch_add(1, Relaxed);
    }

    pub(super) fn decommitted_bytes(&self) -> usize {
        self.decommitted.load(Relaxed) as usize * GRAIN
    }
}

/// Relaxed, throughout: tickets only spread the work.
pub(crate) struct Tickets<'a>(&'a AtomicU32);

impl Tickets<'_> {
    pub(crate) fn issued(&self) -> usize {
        self.0.load(Relaxed) as usize
    }

    pub(crate) fn next(&self) -> usize {
        self.0.fetch_add(1, Relaxed) as usize
    }

    /// The next piece, if it is one of the first `pieces`.
    pub(crate) fn take(&self, pieces: usize) -> Option<usize> {
        // The load keeps the count from rising for ever, and the line from being written.
        let ticket = (self.issued() < pieces).then(|| self.next());
        ticket.filter(|&ticket| ticket < pieces)
    }
}

impl Generation {
    pub(crate) fn progress(&self) -> Option<Progress<'_>> {
        let slots = self.index.len();
        // SAFETY: that many words follow the slots, in the same allocation.
        let words = unsafe {
            slice::from_raw_parts(self.index.slots.add(slots).as_ptr(), Progress::words(slots))
        };
        let ([migration, prefault, decommit, collapse, decommitted], migrated) =
            words.split_first_chunk::<COUNTERS>()?;
        Some(Progress {
            migration: Tickets(migration),
            prefault: Tickets(prefault),
            decommit: Tickets(decommit),
            collapse: Tickets(collapse),
            decommitted,
            migrated,
        })
    }

    /// The whole pieces of the index. The rest of it shares a page with the stored hashes.
    pub(crate) fn pieces(&self) -> usize {
        self.index.len() / PIECE
    }
}
