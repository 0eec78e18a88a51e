//! The work on a table's pages, a piece at a time.
//!
//! No piece is ever redone: a thread that stalls in one costs some speed or a few pages.

use super::Chain;
use crate::math::sizes::{PIECE, SCALED_DOWN};
use crate::raw::pages::{self, GRAIN, HUGE};
use crate::raw::storage::cells::CellType;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::index::PAGE;

const _: () = assert!(SCALED_DOWN || PIECE * size_of::<u32>() == GRAIN);

/// What became of a call to prefault an index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Prefault {
    /// The index is barely used. It stays as it is for now, so that it is resident by its entries.
    Postponed,
    DidPiece,
    NothingLeft,
}

impl Chain {
    /// Writes to a piece of fresh pages. An insert reads its slot first, so it would fault twice on
    /// each, and the second fault interrupts every other core.
    pub(super) fn prefault_piece(&self, generation: &Generation) -> Prefault {
        let (index, whole_pieces) = (&generation.index, generation.pieces());
        let Some(progress) = generation.progress().filter(|_| index.len() > PAGE) else {
            return Prefault::NothingLeft;
        };
        if progress.prefault.issued() == 0 && self.barely_uses(generation) {
            return Prefault::Postponed;
        }
        let Some(piece) = progress.prefault.take(whole_pieces + 1) else {
            return Prefault::NothingLeft;
        };
        index.prefault(piece * PIECE..index.len().min((piece + 1) * PIECE));
        if piece < whole_pieces {
            collapse_behind(index.slots().as_ptr().cast(), piece);
        }
        Prefault::DidPiece
    }

    pub(crate) fn prefault_all(&self, generation: &Generation) {
        while self.prefault_piece(generation) == Prefault::DidPiece {}
    }

    /// Whether the entries are few, or could have touched at most an eighth of this index's pages.
    pub(crate) fn barely_uses(&self, generation: &Generation) -> bool {
        self.len() < (generation.index.len() / PAGE / 8).max(16)
    }

    /// Gives back a piece of an outgrown index. Returns whether there was one.
    ///
    /// The index must be final, since a CAS that comes late would succeed on a zeroed slot.
    pub(super) fn decommit_piece(&self, root: &Generation) -> bool {
        // SAFETY: we have seen a later root, and nothing more goes into a final index.
        self.before(root)
            .any(|old| unsafe { decommit_next(old, || self.is_final(old)) })
    }

    /// Gives back every outgrown index, final or not.
    ///
    /// # Safety
    /// No other thread can reach the table, and `root` is its root.
    pub(crate) unsafe fn decommit_all(&self, root: &Generation) {
        for old in self.before(root) {
            // SAFETY: no insert is running, and every later one starts at the root.
            while unsafe { decommit_next(old, || true) } {}
        }
    }

    /// With the `huge-pages` feature, passes a grain of cells that are all filled. Returns whether
    /// there was one.
    pub(crate) fn collapse_piece(&self, cell: CellType) -> bool {
        cfg!(feature = "huge-pages") && self.generations().any(|each| collapse_next(each, cell))
    }
}

/// Gives back the next piece of an outgrown index, if one is left and it is `allowed`. Returns
/// whether there was one.
///
/// # Safety
/// The caller has seen a later root, and `allowed` says that nothing more can go into this index.
unsafe fn decommit_next(old: &Generation, allowed: impl FnOnce() -> bool) -> bool {
    let Some(progress) = old.progress().filter(|_| old.index.can_decommit()) else {
        return false;
    };
    if progress.decommit.issued() >= old.pieces() || !allowed() {
        return false;
    }
    let piece = progress.decommit.next();
    if piece >= old.pieces() {
        return false;
    }
    // SAFETY: passed on, and a piece of a mapped index is a grain.
    if unsafe { old.index.decommit(piece * PIECE..(piece + 1) * PIECE) } {
        progress.count_decommitted();
    }
    true
}

fn collapse_next(generation: &Generation, cell: CellType) -> bool {
    let (supply, size) = (&generation.supply, cell.layout.size());
    let filled_grains = supply.handles_before(supply.active().start) as usize * size / GRAIN;
    let progress = generation.progress();
    let Some(grain) = progress.and_then(|it| it.collapse.take(filled_grains)) else {
        return false;
    };
    let start = supply.start();
    // SAFETY: a generation knows its own handles.
    let cells = unsafe { generation.arena.segment(start) }.cells;
    collapse_behind(cells.wrapping_add(size.wrapping_mul(start as usize)), grain);
    true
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
