//! The work on a whole index, cut into pieces so that no insert does much of it.
//!
//! While any is left, the short way of inserting is closed, and each insert that succeeds does a
//! piece. Pieces are handed out by ticket. Only a migration must be complete, so only its pieces
//! are redone: a thread that stalls in any other costs some speed or a few pages.

use std::slice;

use super::arena::CellType;
use super::chain::Chain;
use super::generation::Generation;
use super::growth::CHUNK;
use super::index::PAGE;
use crate::math::slot::EMPTY;
use crate::raw::pages::{self, GRAIN, HUGE};
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU32, SMALL};

/// How many slots are written ahead, or given back, in one piece.
const PIECE: usize = if SMALL || cfg!(miri) {
    2 * CHUNK
} else {
    GRAIN / size_of::<AtomicU32>()
};
/// How many counters a [`Progress`] has.
const COUNTERS: usize = 5;

/// How far the upkeep of a generation has got. These words follow the slots, unless the index is a
/// single chunk, which is migrated in one piece and needs nothing else.
pub(super) struct Progress<'a> {
    pub(super) migration: Tickets<'a>,
    warming: Tickets<'a>,
    release: Tickets<'a>,
    collapse: Tickets<'a>,
    /// How many pieces the system has taken back. Relaxed, throughout: it is only reported.
    released: &'a AtomicU32,
    /// A flag for each chunk.
    pub(super) migrated: &'a [AtomicU32],
}

impl Progress<'_> {
    #[inline]
    pub(super) fn words(slots: usize) -> usize {
        match slots.div_ceil(CHUNK) {
            1 => 0,
            chunks => COUNTERS + chunks,
        }
    }
}

/// Relaxed, throughout: tickets only spread the work.
pub(super) struct Tickets<'a>(&'a AtomicU32);

impl Tickets<'_> {
    pub(super) fn issued(&self) -> usize {
        self.0.load(Relaxed) as usize
    }

    pub(super) fn next(&self) -> usize {
        self.0.fetch_add(1, Relaxed) as usize
    }

    /// The next piece, if it is one of the first `pieces` and is `due`.
    fn take(&self, pieces: usize, due: impl FnOnce() -> bool) -> Option<usize> {
        let ticket = (self.issued() < pieces && due()).then(|| self.next());
        ticket.filter(|&ticket| ticket < pieces)
    }
}

impl Generation {
    pub(super) fn progress(&self) -> Option<Progress<'_>> {
        let slots = self.index.len();
        // SAFETY: that many words follow the slots, in the same allocation.
        let words = unsafe {
            slice::from_raw_parts(self.index.slots.add(slots).as_ptr(), Progress::words(slots))
        };
        let ([migration, warming, release, collapse, released], migrated) =
            words.split_first_chunk::<COUNTERS>()?;
        Some(Progress {
            migration: Tickets(migration),
            warming: Tickets(warming),
            release: Tickets(release),
            collapse: Tickets(collapse),
            released,
            migrated,
        })
    }

    /// The whole pieces of the index. The rest of it shares a page with the stored hashes.
    fn pieces(&self) -> usize {
        self.index.len() / PIECE
    }

    pub(super) fn released_bytes(&self) -> usize {
        let pieces = self.progress().map_or(0, |it| it.released.load(Relaxed));
        pieces as usize * GRAIN
    }

    /// Gives back a piece of an outgrown index, if one is left and it is `allowed`. Returns whether
    /// there was one.
    ///
    /// # Safety
    /// The caller has seen a later root, and `allowed` says that nothing more can go into this index.
    unsafe fn release_piece(&self, allowed: impl FnOnce() -> bool) -> bool {
        let Some(progress) = self.progress().filter(|_| self.index.is_releasable()) else {
            return false;
        };
        let Some(piece) = progress.release.take(self.pieces(), allowed) else {
            return false;
        };
        // SAFETY: passed on, and a piece of a mapped index is a grain.
        if unsafe { self.index.release(piece * PIECE..(piece + 1) * PIECE) } {
            progress.released.fetch_add(1, Relaxed);
        }
        true
    }
}

impl Chain {
    /// Does a piece of each kind of upkeep that is due. Returns whether more is to come.
    pub(super) fn tend(&self, cell: CellType) -> bool {
        if let Some((root, next)) = self.root().and_then(|root| Some((root, root.next()?))) {
            self.warm(next);
            self.migrate(root, next, 1);
        }
        self.root().is_some_and(|root| {
            // The generations of a small table need nothing more, however many there are.
            let large = root.progress().is_some();
            root.next().is_some()
                || large && (self.warm(root) | self.release(root) | self.collapse(cell))
        })
    }

    /// Finishes every growth. The generation returned holds all the entries that the calling thread
    /// could see before.
    #[inline]
    pub(super) fn settle(&self) -> Option<&Generation> {
        let mut root = self.root()?;
        while let Some(next) = root.next() {
            self.warm_whole(next);
            self.migrate(root, next, usize::MAX);
            root = self.root().expect("it is never unset");
        }
        Some(root)
    }

    /// Finishes every growth, and gives back each outgrown index that is final.
    pub(crate) fn finish_upkeep(&self) {
        if let Some(root) = self.settle() {
            while self.release(root) {}
        }
    }

    /// Writes to a piece of fresh pages. An insert reads its slot first, so it would fault twice on
    /// each, and the second fault interrupts every other core. Returns whether more is to come.
    ///
    /// An index that is barely used stays as it is, so that it is resident by its entries.
    fn warm(&self, generation: &Generation) -> bool {
        let (slots, pieces) = (generation.index.slots(), generation.pieces());
        let Some(Progress { warming, .. }) = generation.progress().filter(|_| slots.len() > PAGE)
        else {
            return false;
        };
        if warming.issued() == 0 && self.barely_uses(generation) {
            return true;
        }
        let Some(piece) = warming.take(pieces + 1, || true) else {
            return false;
        };
        for slot in slots[piece * PIECE..].iter().take(PIECE).step_by(PAGE) {
            // Relaxed: it changes nothing.
            let _ = slot.compare_exchange(EMPTY, EMPTY, Relaxed, Relaxed);
        }
        if piece < pieces {
            collapse_behind(slots.as_ptr().cast(), piece);
        }
        true
    }

    pub(super) fn warm_whole(&self, generation: &Generation) {
        if generation.index.len() > PAGE && !self.barely_uses(generation) {
            while self.warm(generation) {}
        }
    }

    /// Whether the entries are few, or could have touched at most an eighth of this index's pages.
    pub(super) fn barely_uses(&self, generation: &Generation) -> bool {
        self.len() < (generation.index.len() / PAGE / 8).max(16)
    }

    /// Gives back a piece of an outgrown index. Returns whether there was one.
    ///
    /// The index must be final, since a CAS that comes late would succeed on a zeroed slot.
    fn release(&self, root: &Generation) -> bool {
        // SAFETY: we have seen a later root, and nothing more goes into a final index.
        self.before(root)
            .any(|old| unsafe { old.release_piece(|| self.is_final(old)) })
    }

    /// Gives back every outgrown index, final or not.
    ///
    /// # Safety
    /// No other thread can reach the table, and `root` is its root.
    pub(super) unsafe fn release_all(&self, root: &Generation) {
        for old in self.before(root) {
            // SAFETY: no insert is running, and every later one starts at the root.
            while unsafe { old.release_piece(|| true) } {}
        }
    }

    /// Passes a grain of cells that are all filled. Returns whether there was one.
    pub(super) fn collapse(&self, cell: CellType) -> bool {
        cfg!(feature = "huge-pages")
            && self.generations().any(|each| {
                let (start, size) = (each.shape().start, cell.layout.size());
                let filled = each.supply.handles_before(each.supply.active().start);
                let grains = filled as usize * size / GRAIN;
                let Some(grain) = each
                    .progress()
                    .and_then(|it| it.collapse.take(grains, || true))
                else {
                    return false;
                };
                // SAFETY: a generation knows its own handles.
                let cells = unsafe { each.arena.segment(start) }.cells;
                collapse_behind(cells.wrapping_add(size.wrapping_mul(start as usize)), grain);
                true
            })
    }
}

/// With the `huge-pages` feature, takes the huge page that ends in this grain of a range, if one
/// does. The range is resident up to the end of the grain, so this adds no memory.
fn collapse_behind(start: *const u8, grain: usize) {
    let passed = (grain + 1) * GRAIN;
    let over = (start.addr() + passed) % HUGE;
    if cfg!(feature = "huge-pages") && over < GRAIN && passed >= over + HUGE {
        pages::collapse(start.wrapping_add(passed - over - HUGE));
    }
}
