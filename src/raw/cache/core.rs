//! What a cache allocates at its first write, and the steps that its calls share.

use crossbeam_epoch::{self as epoch, Guard};

use super::claims::{Claim, Claims};
use super::list::{Found, List, Stale};
use super::node::Node;
use super::occupancy::Occupancy;
use super::policy::Policy;
use super::stripes::Padded;
use crate::math::slot::Hash32;
use crate::raw::memory::Link;
use crate::sync::Ordering::SeqCst;
use crate::sync::{self, fence};

pub(super) struct Core<K, V> {
    /// Every miss writes these counts, and no hit reads them.
    pub(super) occupancy: Padded<Occupancy>,
    pub(super) list: List<(K, V)>,
    pub(super) policy: Policy,
    /// Allocated by the first fill that cannot have a ticket.
    claims: Link<Claims>,
    salt: u64,
}

// SAFETY: as for an `Arc`, any thread may borrow an entry and any may drop it.
unsafe impl<K: Send + Sync, V: Send + Sync> Send for Core<K, V> {}
// SAFETY: the same.
unsafe impl<K: Send + Sync, V: Send + Sync> Sync for Core<K, V> {}

impl<K, V> Core<K, V> {
    pub(super) fn new(capacity: u32) -> Self {
        Self {
            list: List::new(capacity),
            policy: Policy::new(capacity),
            occupancy: Padded(Occupancy::new(capacity)),
            claims: Link::new(),
            salt: sync::salt(),
        }
    }

    /// Where a user's hash goes in the list. Each cache has an order of its own. Otherwise one that
    /// was filled from another's `iter` would get all of its keys in a few buckets.
    #[inline]
    pub(super) fn place(&self, hash: u64) -> u32 {
        Hash32::mix(hash ^ self.salt).0
    }

    /// Counts a use of an entry, and clones its value.
    #[inline]
    pub(super) fn hit(&self, (seen, (_, value)): Found<'_, (K, V)>) -> V
    where
        V: Clone,
    {
        self.policy.touch(&seen.node.usage);
        value.clone()
    }

    /// The node that holds the key of `entry`, for a fill that may not store.
    pub(super) fn holder_of<'g>(
        &'g self,
        hash: u32,
        entry: &Option<(K, V)>,
        guard: &'g Guard,
    ) -> Option<&'g Node<(K, V)>>
    where
        K: Eq,
    {
        let (key, _) = entry.as_ref().expect("not stored");
        let found = self.list.find(hash, guard, |(stored, _)| stored == key);
        found.ok().map(|(seen, _)| seen.node)
    }

    /// Deletes the claims, the tickets and the entry of a key. The caller has passed the fence.
    pub(super) fn remove<'g>(
        &'g self,
        hash: u32,
        is_match: impl Fn(&(K, V)) -> bool,
        guard: &'g Guard,
    ) -> Option<&'g V> {
        self.cancel_claims(hash, guard);
        let (old, (_, value)) = self.list.walk(hash, guard, |mut cursor| {
            cursor.cancel_tickets(hash)?;
            let found = cursor.search(hash, &is_match)?;
            found.map(|old| old.0.delete().map(|()| old)).transpose()
        })?;
        self.occupancy.withdraw(&self.policy, old.node);
        self.list.unlink_dead(hash, guard);
        Some(value)
    }

    /// For a fill that could not have a ticket.
    #[cold]
    pub(super) fn claim(&self, hash: u32) -> Claim<'_> {
        let claims = self.claims.get_or_try_init(|| Ok(Claims::new()));
        claims.unwrap_or_else(|error| error.raise()).claim(hash)
    }

    #[inline]
    pub(super) fn cancel_claims(&self, hash: u32, guard: &Guard) {
        if let Some(claims) = self.claims.get() {
            claims.cancel(hash, guard);
        }
    }

    pub(super) fn cancel_all_claims(&self) {
        if let Some(claims) = self.claims.get() {
            claims.cancel_all();
        }
    }

    /// Whether a write may store. It may collect or wait first, so the caller has not pinned yet.
    #[inline]
    pub(super) fn make_room(&self) -> bool {
        self.list.pool.make_room(|| self.occupancy.len())
    }

    /// Runs `change` pinned, and then drops some garbage.
    pub(super) fn write<R>(&self, change: impl FnOnce(&Guard) -> R) -> R {
        let result = change(&epoch::pin());
        self.list.pool.collect_if_due(|| self.occupancy.len());
        result
    }

    /// Ends a fill, which may have left garbage in either list. The caller is unpinned.
    #[inline(never)]
    pub(super) fn end_fill(&self) {
        self.list.pool.collect_if_due(|| self.occupancy.len());
        if let Some(claims) = self.claims.get() {
            claims.collect_if_due();
        }
    }

    /// See [`Occupancy::admit`].
    #[inline]
    pub(super) fn admit<R>(
        &self,
        hash: u32,
        guard: &Guard,
        publish: impl FnOnce(u32) -> Result<R, Stale>,
    ) -> Result<Option<R>, Stale> {
        self.occupancy
            .admit((&self.list, &self.policy), hash, guard, publish)
    }
}

/// Stands between a caller's write to its source and the search for tickets, and between linking a
/// ticket and the closure's read of that source. So either the search finds the ticket, or the
/// closure sees the write.
pub(super) fn invalidation_fence() {
    // SeqCst: pairs with itself, on the other side.
    fence(SeqCst);
}
