//! The changes that add a ticket or an entry to the list, and those that take a ticket back.

use crossbeam_epoch::Guard;

use super::{Cursor, List, Seen, Stale, exchange};
use crate::raw::cache::node::{Node, Word};

impl<T> List<T> {
    /// Whether the bucket of `hash` has `least` tickets or more.
    #[cold]
    pub(in crate::raw::cache) fn has_tickets(
        &self,
        least: usize,
        hash: u32,
        guard: &Guard,
    ) -> Result<bool, Stale> {
        let (last, mut tickets) = (hash | !self.buckets.mask(), 0);
        let mut cursor = self.cursor_before(hash, guard);
        while let Some(seen) = cursor.next(last)?.filter(|_| tickets < least) {
            tickets += usize::from(seen.entry().is_none());
        }
        Ok(tickets == least)
    }

    /// Takes a ticket out of the list, if an invalidation has not, and retires it.
    ///
    /// # Safety
    /// The ticket was linked into this list. The caller is its only holder, and does not use it again.
    pub(in crate::raw::cache) unsafe fn give_up(&self, ticket: &Node<T>, guard: &Guard) {
        ticket.link.kill();
        self.unlink_dead(ticket.hash(), guard);
        // SAFETY: the node is out of the list now, and only its holder retires a ticket.
        unsafe { self.pool.retire(ticket, Word::END) };
    }
}

impl<'g, T> Cursor<'g, T> {
    /// Links an empty node here, as a ticket. On failure it retires the node.
    ///
    /// # Safety
    /// The caller took the node from the list's pool, and has not linked or retired it.
    pub(in crate::raw::cache) unsafe fn insert_ticket(&self, node: &Node<T>) -> Result<(), Stale> {
        node.link.set(self.word.target());
        let linked = self.redirect(Word::to_node(node));
        // SAFETY: the node is the caller's, and was never in the list.
        linked.inspect_err(|_| unsafe { self.list.pool.retire(node, Word::END) })
    }

    /// Deletes the tickets at the front of a run, in order. The cursor stays at the front.
    pub(in crate::raw::cache) fn cancel_tickets(&mut self, hash: u32) -> Result<(), Stale> {
        while let Some(ticket) = self.peek(hash)?.filter(|seen| seen.entry().is_none()) {
            ticket.delete()?;
        }
        Ok(())
    }

    /// Whether a ticket may come just before or just after the cursor.
    #[inline]
    pub(in crate::raw::cache) fn is_beside_a_ticket(&self) -> bool {
        // SAFETY: the word is from the list that we borrow.
        let next = unsafe { self.word.node() };
        !self.word.is_ready() || next.is_some_and(|node| !node.link.load().is_ready())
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
