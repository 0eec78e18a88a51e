//! The calls of a cache, on hashes from the user's hasher.

use std::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_epoch::{self as epoch, Guard};
use equivalent::Equivalent;

use super::claims::{Claim, Claims};
use super::list::{Found, List, Stale};
use super::node::Node;
use super::occupancy::Occupancy;
use super::policy::Policy;
use super::stripes::Padded;
use crate::math::slot::Hash32;
use crate::raw::memory::Link;
use crate::sync::Ordering::SeqCst;
use crate::sync::{self, const_fn, fence};

/// At most `capacity` pairs. It allocates nothing until the first write.
pub(crate) struct Store<K, V> {
    core: Link<Core<K, V>>,
    capacity: u32,
}

pub(super) struct Core<K, V> {
    /// Every miss writes these counts, and no hit reads them.
    occupancy: Padded<Occupancy>,
    pub(super) list: List<(K, V)>,
    pub(super) policy: Policy,
    /// Allocated by the first fill that finds its bucket crowded.
    claims: Link<Claims>,
    salt: u64,
}

// SAFETY: as for an `Arc`, any thread may borrow an entry and any may drop it.
unsafe impl<K: Send + Sync, V: Send + Sync> Send for Core<K, V> {}
// SAFETY: the same.
unsafe impl<K: Send + Sync, V: Send + Sync> Sync for Core<K, V> {}

// No user code runs between the steps of a change, so a panic leaves none half made.
impl<K: RefUnwindSafe, V: RefUnwindSafe> UnwindSafe for Store<K, V> {}
impl<K: RefUnwindSafe, V: RefUnwindSafe> RefUnwindSafe for Store<K, V> {}

impl<K, V> Store<K, V> {
    const_fn! {
        pub(crate) fn new(capacity: u32) -> Self {
            Self { core: Link::new(), capacity }
        }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity as usize
    }

    pub(crate) fn len(&self) -> usize {
        self.core
            .get()
            .map_or(0, |core| core.occupancy.len() as usize)
    }

    /// `None` if the capacity is 0.
    #[inline]
    pub(super) fn core_for_write(&self) -> Option<&Core<K, V>> {
        self.core.get().or_else(|| self.allocate_core())
    }

    #[cold]
    fn allocate_core(&self) -> Option<&Core<K, V>> {
        let new = || {
            Ok(Core {
                list: List::new(self.capacity),
                policy: Policy::new(self.capacity),
                occupancy: Padded(Occupancy::new(self.capacity)),
                claims: Link::new(),
                salt: sync::salt(),
            })
        };
        let allocate = || self.core.get_or_try_init(new);
        (self.capacity > 0).then(|| allocate().unwrap_or_else(|error| error.raise()))
    }

    #[inline]
    pub(crate) fn get<Q: Equivalent<K> + ?Sized>(&self, hash: u64, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        let core = self.core.get()?;
        let hash = core.place(hash);
        let guard = core.list.pin_for(hash);
        let is_match = |entry: &(K, V)| key.equivalent(&entry.0);
        let found = core.list.find(hash, &guard, is_match);
        found.ok().map(|found| core.hit(found))
    }

    pub(crate) fn contains<Q: Equivalent<K> + ?Sized>(&self, hash: u64, key: &Q) -> bool {
        let is_match = |entry: &(K, V)| key.equivalent(&entry.0);
        self.core.get().is_some_and(|core| {
            let guard = epoch::pin();
            core.list.find(core.place(hash), &guard, is_match).is_ok()
        })
    }

    pub(crate) fn insert(&self, hash: u64, key: K, value: V)
    where
        K: Eq,
    {
        let Some(core) = self.core_for_write() else {
            return;
        };
        let (hash, entry) = (core.place(hash), &mut Some((key, value)));
        if !core.make_room() {
            // The old value must go all the same.
            let (key, _) = entry.as_ref().expect("not stored");
            invalidation_fence();
            core.remove(hash, |(stored, _)| stored == key, &epoch::pin());
            return;
        }
        core.write(|guard| {
            invalidation_fence();
            core.cancel_claims(hash, guard);
            core.list.walk(hash, guard, |mut cursor| {
                cursor.cancel_tickets(hash)?;
                let (key, _) = entry.as_ref().expect("not yet stored");
                let found = cursor.clone().search(hash, |(stored, _)| stored == key)?;
                if let Some((old, _)) = found {
                    let usage = core.policy.used_again(old.node.usage.get());
                    cursor.overwrite(&old, usage, entry)?;
                    core.list.unlink_dead(hash, guard);
                    return Ok(());
                }
                core.admit(hash, guard, |usage| cursor.insert(hash, usage, entry))
                    .map(drop)
            });
        });
    }

    pub(crate) fn remove<Q: Equivalent<K> + ?Sized>(&self, hash: u64, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        invalidation_fence();
        let core = self.core.get()?;
        let hash = core.place(hash);
        let is_match = |entry: &(K, V)| key.equivalent(&entry.0);
        core.write(|guard| core.remove(hash, is_match, guard).cloned())
    }

    pub(crate) fn clear(&self) {
        invalidation_fence();
        let Some(core) = self.core.get() else { return };
        if let Some(claims) = core.claims.get() {
            claims.cancel_all();
        }
        core.list.delete_all(|| core.occupancy.depart());
        core.list.pool.reclaim();
    }

    pub(crate) fn retain(&self, mut keep: impl FnMut(&K, &V) -> bool) {
        let Some(core) = self.core.get() else { return };
        core.list.for_each_stride(|hashes, guard| {
            // A walk may start again, and `keep` must not be asked twice.
            let mut found = Vec::new();
            core.list.walk_range(hashes, guard, |mut cursor, last| {
                found.clear();
                while let Some(seen) = cursor.next(last)? {
                    found.extend(seen.entry().map(|entry| (seen.node, entry)));
                }
                Ok(())
            });
            // A newer value has a node of its own, and the pin keeps these from being reused.
            for (node, (key, value)) in found {
                if !node.link.load().is_dead() && !keep(key, value) && node.link.kill() {
                    core.occupancy.withdraw(&core.policy, node);
                    core.list.unlink_dead(node.hash(), guard);
                }
            }
        });
        core.list.pool.reclaim();
    }

    pub(crate) fn reclaim(&self) {
        if let Some(core) = self.core.get() {
            core.list.pool.reclaim();
        }
    }

    /// Clones of the entries, in order of hash.
    ///
    /// It takes the keys of a run together, so that none comes twice. It takes each value only when
    /// its turn comes, so that none is older than an invalidation in between.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (K, V)>
    where
        K: Clone + Eq,
        V: Clone,
    {
        let (mut run, mut keys) = (None::<u32>, Vec::new());
        std::iter::from_fn(move || {
            loop {
                let (core, guard) = (self.core.get()?, epoch::pin());
                if keys.is_empty() {
                    let from = run.map_or(Some(0), |hash| hash.checked_add(1))?;
                    run = Some(core.next_run(from, &mut keys, &guard));
                }
                let (Some(hash), Some(key)) = (run, keys.pop()) else {
                    continue;
                };
                if let Ok((_, entry)) = core.list.find(hash, &guard, |entry| entry.0 == key) {
                    return Some((key, entry.1.clone()));
                }
            }
        })
    }
}

impl<K, V> Core<K, V> {
    /// Where a user's hash goes in the list. Each cache has an order of its own. Otherwise one that
    /// was filled from another's `iter` would get all of its keys in a few buckets.
    #[inline]
    pub(super) fn place(&self, hash: u64) -> u32 {
        Hash32::mix(hash ^ self.salt).0
    }

    /// Clones the keys of the first run from `from` to the end of its stride. Returns the hash of
    /// that run, or else the last of the stride.
    fn next_run(&self, from: u32, keys: &mut Vec<K>, guard: &Guard) -> u32
    where
        K: Clone,
    {
        self.list.walk(from, guard, |mut cursor| {
            let mut last = from | (u32::MAX / self.list.strides());
            keys.clear();
            while let Some(seen) = cursor.next(last)? {
                if let Some((key, _)) = seen.entry() {
                    keys.push(key.clone());
                    last = seen.node.hash();
                }
            }
            Ok(last)
        })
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
    fn remove<'g>(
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

    /// For a fill that could not have a ticket. `None` if the cache is at its bound.
    #[cold]
    pub(super) fn claim(&self, hash: u32) -> Option<Claim<'_>> {
        if !self.make_room() {
            return None;
        }
        let claims = self.claims.get_or_try_init(|| Ok(Claims::new()));
        claims.unwrap_or_else(|error| error.raise()).claim(hash)
    }

    #[inline]
    fn cancel_claims(&self, hash: u32, guard: &Guard) {
        if let Some(claims) = self.claims.get() {
            claims.cancel(hash, guard);
        }
    }

    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.list.pool.has_room(|| self.occupancy.len())
    }

    /// Whether a write may store, after a collection if it needs one. The caller is unpinned.
    #[inline]
    pub(super) fn make_room(&self) -> bool {
        self.list.pool.make_room(|| self.occupancy.len())
    }

    /// Runs `change` pinned, and then drops some garbage.
    fn write<R>(&self, change: impl FnOnce(&Guard) -> R) -> R {
        let result = change(&epoch::pin());
        self.list.pool.tend();
        result
    }

    /// Ends a fill, which may have left garbage in either list. The caller is unpinned.
    #[inline(never)]
    pub(super) fn tend(&self) {
        self.list.pool.tend();
        if let Some(claims) = self.claims.get() {
            claims.tend();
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
