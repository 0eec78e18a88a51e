//! How a fill learns of an invalidation.
//!
//! Before its closure, a fill links a *ticket* at the front of its run: a node with a hash and no
//! entry. `insert`, `remove` and `clear` delete a run's tickets in order, and only then turn to its
//! entries. A fill whose ticket is still live publishes by a CAS on the link of the run's last
//! ticket. So either that CAS fails, or the invalidation comes to the entry afterwards.

use std::{mem, ptr};

use crossbeam_epoch::{self as epoch, Guard};

use super::core::{Core, invalidation_fence};
use super::list::{Cursor, Stale};
use super::node::Node;
use crate::sync;

/// In a bucket with this many tickets, a fill adds none beside another, so that walks stay short.
const CROWD: usize = 2;

/// It holds no pin: the node is not retired until its holder gives it up, even if another thread
/// takes it out of the list.
pub(super) struct Ticket<'a, K, V> {
    core: &'a Core<K, V>,
    node: &'a Node<(K, V)>,
}

impl<'a, K, V> Ticket<'a, K, V> {
    /// A ticket for a fill that is about to run, unless the bucket or the pool has no room for one.
    #[inline(never)]
    pub(super) fn reserve(
        core: &'a Core<K, V>,
        front: Cursor<'_, (K, V)>,
        hash: u32,
        guard: &Guard,
    ) -> Result<Option<Self>, Stale> {
        core.policy.prefetch(hash);
        let is_crowded = front.is_beside_a_ticket() && core.list.has_tickets(CROWD, hash, guard)?;
        if is_crowded || !core.list.pool.has_room_for_a_ticket() {
            return Ok(None);
        }
        Self::link(core, front, hash, guard).map(Some)
    }

    #[inline]
    pub(super) fn link(
        core: &'a Core<K, V>,
        front: Cursor<'_, (K, V)>,
        hash: u32,
        guard: &Guard,
    ) -> Result<Self, Stale> {
        let node = core.list.pool.take(hash, guard);
        // SAFETY: we have just taken the node.
        unsafe { front.insert_ticket(node)? };
        if sync::CAS_IS_A_FENCE {
            // SeqCst: keeps the compiler from moving the closure's reads before that CAS.
            sync::compiler_fence(sync::Ordering::SeqCst);
        } else {
            invalidation_fence();
        }
        Ok(Self { core, node })
    }
}

impl<'a: 'g, 'g, K: Eq, V> Ticket<'a, K, V> {
    /// Stores `entry` if it may. Returns the node that now holds the key, if any does.
    #[inline]
    pub(super) fn redeem(
        self,
        entry: &mut Option<(K, V)>,
        has_room: bool,
        guard: &'g Guard,
    ) -> Option<&'g Node<(K, V)>> {
        let holder = loop {
            if let Ok(holder) = self.publish(entry, has_room, guard) {
                break holder?;
            }
        };
        if ptr::eq(holder, self.node) {
            // The node is an entry now, and the list's to retire.
            mem::forget(self);
        }
        Some(holder)
    }

    /// One try of `redeem`.
    #[inline]
    fn publish(
        &self,
        entry: &mut Option<(K, V)>,
        has_room: bool,
        guard: &'g Guard,
    ) -> Result<Option<&'g Node<(K, V)>>, Stale> {
        let (list, hash) = (&self.core.list, self.node.hash());
        // SAFETY: we hold the ticket, and linked it.
        let cursor = unsafe { list.cursor_after(self.node, guard) };
        let Some(mut cursor) = cursor.filter(|_| has_room) else {
            return Ok(self.core.holder_of(hash, entry, guard));
        };
        while let Some(ticket) = cursor.peek(hash)?.filter(|seen| seen.entry().is_none()) {
            cursor.pass(&ticket);
        }
        let (key, _) = entry.as_ref().expect("not yet stored");
        if let Some((winner, _)) = cursor.clone().search(hash, |(stored, _)| stored == key)? {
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
        // SAFETY: we hold the ticket, and this is its last use.
        unsafe { self.core.list.give_up(self.node, &epoch::pin()) };
    }
}
