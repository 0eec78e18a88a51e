//! The calls of a cache, on hashes from the user's hasher.

use std::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_epoch as epoch;
use equivalent::Equivalent;

use super::core::{Core, invalidation_fence};
use crate::raw::memory::Link;
use crate::sync::const_fn;

/// At most `capacity` pairs. It allocates nothing until the first write.
pub(crate) struct Store<K, V> {
    core: Link<Core<K, V>>,
    capacity: u32,
}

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

    /// `None` until the first write.
    pub(super) fn core(&self) -> Option<&Core<K, V>> {
        self.core.get()
    }

    /// `None` if the capacity is 0.
    #[inline]
    pub(super) fn core_for_write(&self) -> Option<&Core<K, V>> {
        self.core.get().or_else(|| self.allocate_core())
    }

    #[cold]
    fn allocate_core(&self) -> Option<&Core<K, V>> {
        let new = || Ok(Core::new(self.capacity));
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
        core.cancel_all_claims();
        core.list.delete_all(|| core.occupancy.depart());
        core.list.pool.reclaim();
    }

    pub(crate) fn reclaim(&self) {
        if let Some(core) = self.core.get() {
            core.list.pool.reclaim();
        }
    }
}
