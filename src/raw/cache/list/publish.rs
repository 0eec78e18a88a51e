//! The changes that add a ticket or an entry to the list.

use super::{Cursor, Seen, Stale, exchange};
use crate::raw::cache::node::{Node, Word};

impl<'g, T> Cursor<'g, T> {
    /// Links an empty node here, as a ticket.
    ///
    /// # Safety
    /// The caller took the node from the list's pool, and has not linked or retired it.
    pub(in crate::raw::cache) unsafe fn insert_ticket(&self, node: &Node<T>) -> Result<(), Stale> {
        node.link.set(self.word.target());
        self.redirect(Word::to_node(node))
    }

    /// Whether the cursor is just after `node`.
    pub(in crate::raw::cache) fn follows(&self, node: &Node<T>) -> bool {
        std::ptr::eq(self.link, &node.link)
    }

    /// Turns the ticket that the cursor follows into an entry. On failure `entry` stays as it was.
    ///
    /// # Safety
    /// The cursor follows `ticket`, and the caller holds that ticket.
    pub(in crate::raw::cache) unsafe fn fill(
        &self,
        ticket: &Node<T>,
        entry: &mut Option<T>,
    ) -> Result<(), Stale> {
        let publish = || exchange(self.link, self.word, self.word.ready());
        // SAFETY: nobody reads the cell of a ticket, and only its holder writes it.
        unsafe { offer(ticket, entry, publish) }
    }

    /// Links a new node with `entry` here, and returns it. On failure `entry` stays as it was.
    pub(in crate::raw::cache) fn insert(
        &self,
        hash: u32,
        usage: u32,
        entry: &mut Option<T>,
    ) -> Result<&'g Node<T>, Stale> {
        let node = self.list.pool.take(hash, self.guard);
        node.usage.set(usage);
        self.link_new(node, entry, self.word).map(|()| node)
    }

    /// Puts a new node with `entry` in place of `old`, which this cursor has seen. One CAS both
    /// links it after `old` and deletes `old`, so a reader finds exactly one of them.
    pub(in crate::raw::cache) fn overwrite(
        mut self,
        old: &Seen<'g, T>,
        usage: u32,
        entry: &mut Option<T>,
    ) -> Result<(), Stale> {
        let node = self.list.pool.take(old.node.hash(), self.guard);
        node.usage.set(usage);
        self.pass(old);
        self.link_new(node, entry, old.word.dead())
    }

    /// Links a node that the caller has just taken, and in the same step gives our link `flags`.
    fn link_new(&self, node: &Node<T>, entry: &mut Option<T>, flags: Word<T>) -> Result<(), Stale> {
        node.link.set(self.word.target().ready());
        let publish = || exchange(self.link, self.word, flags.redirected(Word::to_node(node)));
        // SAFETY: the node is the caller's, and if the CAS fails it was never in the list.
        unsafe {
            offer(node, entry, publish).inspect_err(|_| self.list.pool.retire(node, Word::END))
        }
    }
}

/// Moves `entry` into `node` and runs `publish`. If that fails, it moves the entry back.
///
/// # Safety
/// The node is empty, and no other thread can reach its cell unless `publish` succeeds.
unsafe fn offer<T>(
    node: &Node<T>,
    entry: &mut Option<T>,
    publish: impl FnOnce() -> Result<(), Stale>,
) -> Result<(), Stale> {
    // SAFETY: the cell is ours until it is published, and we read back only what we wrote.
    unsafe {
        node.with_cell(|cell| _ = cell.write(entry.take().expect("an entry to offer")));
        publish().inspect_err(|_| node.with_cell(|cell| *entry = Some(cell.assume_init_read())))
    }
}
