//! Fills: a miss, a closure that runs unpinned, and a store that an invalidation can forbid.
//!
//! Before its closure, a fill links a *ticket* at the front of its run: a node with a hash and no
//! entry. `insert`, `remove` and `clear` delete a run's tickets in order, and only then turn to its
//! entries. A fill whose ticket is still live publishes by a CAS on the link of the run's last
//! ticket. So either that CAS fails, or the invalidation comes to the entry afterwards.

use std::{mem, ptr};

use crossbeam_epoch::{self as epoch, Guard};
use equivalent::Equivalent;

use super::list::{Cursor, Stale};
use super::node::Node;
use super::store::{Core, Store, invalidation_fence};
use crate::sync;

/// The right to store a value, unless the key is invalidated first. It holds no pin: the node is
/// not retired until its holder gives it up, even if another thread takes it out of the list.
pub(crate) struct Ticket<'a, K, V> {
    core: &'a Core<K, V>,
    node: &'a Node<(K, V)>,
}

/// How a fill starts.
pub(crate) enum Lookup<'a, K, V> {
    Hit(V),
    Miss(Ticket<'a, K, V>),
    /// The capacity is 0.
    NoRoom,
}

impl<K, V: Clone> Store<K, V> {
    #[inline]
    pub(crate) fn get_or_reserve<Q>(&self, hash: u64, key: &Q) -> Lookup<'_, K, V>
    where
        Q: Equivalent<K> + ?Sized,
    {
        let Some(core) = self.core_for_write() else {
            return Lookup::NoRoom;
        };
        let hash = core.place(hash);
        let guard = core.list.pin_for(hash);
        loop {
            let front = match core
                .list
                .find(hash, &guard, |entry| key.equivalent(&entry.0))
            {
                Ok(found) => return Lookup::Hit(core.hit(found)),
                Err(front) => front,
            };
            if let Ok(ticket) = Ticket::link(core, front, hash, &guard) {
                core.finish_write(guard);
                return Lookup::Miss(ticket);
            }
        }
    }
}

impl<'a, K, V> Ticket<'a, K, V> {
    #[inline(never)]
    fn link(
        core: &'a Core<K, V>,
        front: Cursor<'_, (K, V)>,
        hash: u32,
        guard: &Guard,
    ) -> Result<Self, Stale> {
        core.policy.prefetch(hash);
        let node = core.list.pool.take(hash, guard);
        // If the node cannot be linked, this retires it.
        let ticket = Self { core, node };
        // SAFETY: we have just taken the node.
        unsafe { front.insert_ticket(node)? };
        if sync::CAS_IS_A_FENCE {
            // SeqCst: keeps the compiler from moving the closure's reads before that CAS.
            sync::compiler_fence(sync::Ordering::SeqCst);
        } else {
            invalidation_fence();
        }
        Ok(ticket)
    }
}

impl<K: Eq, V: Clone> Ticket<'_, K, V> {
    /// Stores the pair if it may. Returns the value that the key now has, or else `value`.
    #[inline(never)]
    pub(crate) fn redeem(self, key: K, value: V) -> V {
        let entry = &mut Some((key, value));
        let guard = epoch::pin();
        let holder = loop {
            if let Ok(holder) = self.publish(entry, &guard) {
                break holder;
            }
        };
        let Some(node) = holder else {
            return entry.take().expect("not stored").1;
        };
        if ptr::eq(node, self.node) {
            // The node is an entry now, and the list's to retire.
            mem::forget(self);
        }
        // SAFETY: the entry was in the list under this pin, so it is not dropped before we unpin.
        unsafe { node.entry() }.1.clone()
    }
}

impl<'a, K: Eq, V> Ticket<'a, K, V> {
    /// One try. Returns the node that now holds the key, if any does.
    #[inline]
    fn publish<'g>(
        &self,
        entry: &mut Option<(K, V)>,
        guard: &'g Guard,
    ) -> Result<Option<&'g Node<(K, V)>>, Stale>
    where
        'a: 'g,
    {
        let (list, hash) = (&self.core.list, self.node.hash());
        let (key, _) = entry.as_ref().expect("not yet stored");
        let is_match = |(stored, _): &(K, V)| stored == key;
        // SAFETY: we hold the ticket, and linked it.
        let Some(mut cursor) = (unsafe { list.cursor_after(self.node, guard) }) else {
            let newer = list.find(hash, guard, is_match);
            return Ok(newer.ok().map(|(seen, _)| seen.node));
        };
        while let Some(ticket) = cursor.peek(hash)?.filter(|seen| seen.entry().is_none()) {
            cursor.pass(&ticket);
        }
        if let Some((winner, _)) = cursor.clone().search(hash, is_match)? {
            self.core.policy.touch(&winner.node.usage);
            return Ok(Some(winner.node));
        }
        self.core.admit(hash, guard, |usage| {
            if !cursor.follows(self.node) {
                return cursor.insert(hash, usage, entry);
            }
            self.node.usage.set(usage);
            // SAFETY: the cursor follows our ticket.
            unsafe { cursor.fill(self.node, entry) }.map(|()| self.node)
        })
    }
}

impl<K, V> Drop for Ticket<'_, K, V> {
    fn drop(&mut self) {
        let link = &self.node.link;
        let mut word = link.load();
        while !word.is_dead() && !link.replace(word, word.dead()) {
            word = link.load();
        }
        self.core.list.unlink_dead(self.node.hash(), &epoch::pin());
        // SAFETY: the node is out of the list now, and only its holder retires a ticket.
        unsafe { self.core.list.pool.retire(self.node, word) };
    }
}
