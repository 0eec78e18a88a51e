//! The calls of a cache, on hashes from the user's hasher.

use std::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_epoch::{self as epoch, Guard};
use equivalent::Equivalent;

use super::list::{self, Cursor, Found, List, Stale};
use super::occupancy::Occupancy;
use super::policy::Policy;
use super::pool;
use super::stripes::Padded;
use crate::math::slot::Hash32;
use crate::raw::memory::Link;
use crate::sync::Ordering::SeqCst;
use crate::sync::{self, const_fn, fence};

/// How many buckets `clear` and `iter` pass under one pin.
const STRIDE: u32 = 256;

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
        core.write(|guard| {
            invalidation_fence();
            core.list.walk(hash, guard, |mut cursor| {
                cancel_tickets(&mut cursor, hash)?;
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
        core.write(|guard| {
            let value = core.list.walk(hash, guard, |mut cursor| {
                cancel_tickets(&mut cursor, hash)?;
                let found = cursor.search(hash, |entry| key.equivalent(&entry.0))?;
                found
                    .map(|(old, (_, value))| old.delete().map(|()| value))
                    .transpose()
            })?;
            core.occupancy.depart();
            core.list.unlink_dead(hash, guard);
            Some(value.clone())
        })
    }

    /// Deletes every entry and ticket, a range of hashes for each pin.
    pub(crate) fn clear(&self) {
        /// Enough flushes to end a wait that is under way, and then that of the cleared entries.
        /// Under loom each one multiplies the schedules.
        const FLUSHES: usize = if cfg!(quadmap_loom) { 1 } else { 4 };

        invalidation_fence();
        let Some(core) = self.core.get() else { return };
        let ranges = core.strides();
        for hashes in (0..ranges).map(|nth| list::hash_range(nth, ranges)) {
            core.list
                .walk_range(hashes, &epoch::pin(), |mut cursor, last| {
                    while let Some(seen) = cursor.peek(last)? {
                        if seen.delete().is_ok() && seen.entry().is_some() {
                            core.occupancy.depart();
                        }
                    }
                    Ok(())
                });
        }
        for _ in 0..FLUSHES {
            core.write(pool::flush);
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

    /// How many strides the buckets make. It is a power of two.
    fn strides(&self) -> u32 {
        (1_u32 << self.list.buckets.mask().count_ones()).div_ceil(STRIDE)
    }

    /// Clones the keys of the first run from `from` to the end of its stride. Returns the hash of
    /// that run, or else the last of the stride.
    fn next_run(&self, from: u32, keys: &mut Vec<K>, guard: &Guard) -> u32
    where
        K: Clone,
    {
        self.list.walk(from, guard, |mut cursor| {
            let mut last = from | (u32::MAX / self.strides());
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

    /// Runs `change` pinned.
    fn write<R>(&self, change: impl FnOnce(&Guard) -> R) -> R {
        let guard = epoch::pin();
        let result = change(&guard);
        self.finish_write(guard);
        result
    }

    /// Unpins, and then drops some garbage.
    #[inline(never)]
    pub(super) fn finish_write(&self, guard: Guard) {
        let garbage = self.list.pool.collect(&guard);
        drop(guard);
        drop(garbage);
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

/// Deletes the tickets at the front of a run, in order. The cursor stays at the front.
fn cancel_tickets<T>(cursor: &mut Cursor<'_, T>, hash: u32) -> Result<(), Stale> {
    while let Some(ticket) = cursor.peek(hash)?.filter(|seen| seen.entry().is_none()) {
        ticket.delete()?;
    }
    Ok(())
}
