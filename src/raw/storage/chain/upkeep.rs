//! Spreads the work of a resize over the inserts, so that none does much of it.
//!
//! While any is left, the fast path is closed, and each insert that succeeds does a piece.

use super::Chain;
use super::pages::Prefault;
use crate::raw::storage::cells::CellType;
use crate::raw::storage::generation::Generation;

impl Chain {
    /// Does a piece of each kind of work that is due. Returns whether more may be to come.
    pub(super) fn help_resize(&self, cell: CellType) -> bool {
        let root = self.root().expect("it is open");
        if let Some(next) = root.next() {
            self.prefault_piece(next);
            self.migrate(root, next, 1);
        }
        let root = self.root().expect("it is never unset");
        if root.next().is_some() {
            return true;
        }
        // The generations of a small table need nothing more, however many there are.
        if root.progress().is_none() {
            return false;
        }
        let prefault = self.prefault_piece(root);
        let decommitted = self.decommit_piece(root);
        let collapsed = self.collapse_piece(cell);
        prefault != Prefault::NothingLeft || decommitted || collapsed
    }

    /// Finishes every migration. The generation returned holds all the entries that the calling
    /// thread could see before.
    #[inline]
    pub(crate) fn finish_migration(&self) -> Option<&Generation> {
        let mut root = self.root()?;
        while let Some(next) = root.next() {
            self.prefault_all(next);
            self.migrate(root, next, usize::MAX);
            root = self.root().expect("it is never unset");
        }
        Some(root)
    }

    /// Finishes every migration, and gives back each outgrown index that is final.
    pub(crate) fn finish_resize(&self) {
        if let Some(root) = self.finish_migration() {
            while self.decommit_piece(root) {}
        }
    }
}
