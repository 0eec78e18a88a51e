//! A bounded cache made of two insert-only tables.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};

use crate::map::pairs::{self, Offer};
use crate::math::plan::Plan;
use crate::math::slot::Hash32;
use crate::raw::cache::swap::{Snapshot, Swap};
use crate::raw::table::{Reason, Table};
use crate::sync::Arc;
use crate::{DefaultHashBuilder, Equivalent, MAX_CAPACITY, TryReserveError};

/// A bounded concurrent cache, for keys that never stop coming.
///
/// It keeps two generations of half the capacity each. New keys go to the young one, and a hit in
/// the old one is copied there too. When the young one is full it becomes the old one, and what was
/// old is retired. So a key stays for about `capacity / 2` other keys after its last use: **make
/// the capacity twice the set of keys that should stay.**
///
/// Values are returned as clones, so wrap a large one in an `Arc`.
///
/// ```
/// let squares = quadmap::Cache::with_capacity(100);
/// for n in 0..10_000_u64 {
///     assert_eq!(squares.get_or_insert_with(n, || n * n), n * n);
/// }
/// assert!(squares.len() <= 100);
/// assert_eq!((squares.get(&9_999), squares.get(&0)), (Some(99_980_001), None));
/// ```
///
/// # Memory
/// A generation takes `capacity / 2 × (size_of::<(K, V)>() + 6)` bytes, under 40 KiB of counters
/// and bookkeeping, and whatever its keys and values own. crossbeam-epoch frees a retired one when
/// every thread that might read it has moved on. While no thread stays pinned, at most **5
/// generations** are live: the two in use and three retired. Threads that race to allocate a young
/// generation each hold one more, empty, for a moment.
///
/// A thread that stalls while pinned delays no call, but nothing retired is freed until it resumes,
/// so memory then grows by a generation for each `capacity / 2` keys written. A thread is pinned
/// during a key's `Eq` and a key's or value's `Clone`, while it allocates or drops a generation, and
/// by any other user of crossbeam-epoch in the process. It is not pinned during your closure.
///
/// A retired generation is dropped inside some later pin of the epoch: on any thread, perhaps in
/// another crate's call, perhaps after the cache is gone. That call pays for the destructors, so they
/// should be quick and take no lock. One panic among them is caught; a second aborts, as in a `Vec`.
pub struct Cache<K, V, S = DefaultHashBuilder> {
    generations: Swap<Generations<K, V>>,
    capacity: usize,
    hasher: S,
}

struct Generations<K, V> {
    young: Arc<Table<(K, V)>>,
    /// Its `len` leaves out the entries that were carried to `young`.
    old: Option<Arc<Table<(K, V)>>>,
}

impl<K, V> Cache<K, V> {
    /// A cache of at most `capacity` entries. It allocates nothing yet. At 0 it keeps nothing.
    ///
    /// # Panics
    /// If `capacity` is past [`MAX_CAPACITY`].
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K, V, S> Cache<K, V, S> {
    /// As [`with_capacity`](Cache::with_capacity), with this hasher.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        if capacity > MAX_CAPACITY {
            TryReserveError::CapacityOverflow.raise();
        }
        Self {
            generations: Swap::new(),
            capacity,
            hasher,
        }
    }

    /// The most entries that the cache holds.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// A cache of one entry has one generation.
    fn generation_size(&self) -> usize {
        (self.capacity / 2).max(1)
    }
}

impl<K: Send + Sync + 'static, V: Send + Sync + 'static, S> Cache<K, V, S> {
    /// The number of keys that would hit. It is approximate while other threads write, and never
    /// passes the capacity.
    pub fn len(&self) -> usize {
        self.generations.snapshot().get().map_or(0, |now| {
            let tables = now.old.iter().chain([&now.young]);
            // A carry can be counted before the insert that it carries, and wrap the sum.
            (tables.map(|table| table.len().min(self.generation_size()))).sum()
        })
    }

    /// Whether [`len`](Self::len) is 0.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Retires every entry. Other threads may go on using the cache.
    ///
    /// A [`get_or_insert_with`](Self::get_or_insert_with) whose closure is running may still store
    /// its value afterwards.
    pub fn clear(&self) {
        while !self.generations.snapshot().replace(None) {}
    }

    /// Makes the young generation old, and starts a new one with `offer`. Returns `false` if another
    /// thread has rotated or cleared since `seen`.
    #[cold]
    fn rotate(
        &self,
        seen: Snapshot<'_, Generations<K, V>>,
        hash: Hash32,
        offer: &mut Offer<K, V>,
    ) -> bool {
        let young: Table<(K, V)> = Table::new(Plan::fixed(None, self.generation_size()));
        young.insert_distinct(hash, offer);
        let next: Generations<K, V> = Generations {
            young: Arc::new(young),
            old: (seen.get().filter(|_| self.capacity > 1)).map(|now| Arc::clone(&now.young)),
        };
        seen.replace(Some(next))
    }
}

impl<K, V, S> Cache<K, V, S>
where
    K: Eq + Clone + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
    S: BuildHasher,
{
    /// A clone of the value of `key`, if it is cached. A hit counts as a use.
    #[inline]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<V> {
        self.find(Hash32::mix(self.hasher.hash_one(key)), key)
    }

    /// A clone of the value of `key`, caching `make()` if there is none.
    ///
    /// Threads that race may each run `make`. They get the winner's value, unless the cache turns
    /// a generation at that very moment: then each may get its own.
    #[inline]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> V
    where
        K: Hash,
    {
        let hash: Hash32 = Hash32::mix(self.hasher.hash_one(&key));
        match self.find(hash, &key) {
            Some(value) => value,
            None if self.capacity == 0 => make(),
            None => self.store(hash, &mut Some((key, make()))),
        }
    }

    #[inline]
    fn find<Q: Equivalent<K> + ?Sized>(&self, hash: Hash32, key: &Q) -> Option<V> {
        let eq = |(stored, _): &(K, V)| key.equivalent(stored);
        let seen: Snapshot<'_, Generations<K, V>> = self.generations.snapshot();
        if let Some(found) = seen.get()?.young.find(hash, eq) {
            return Some(found.entry.1.clone());
        }
        let old: &Table<(K, V)> = seen.get()?.old.as_ref()?;
        let pair: &(K, V) = old.find(hash, eq)?.entry;
        // The carry makes one try, in the generations seen, so it never undoes a `clear`.
        let offer: &mut Offer<K, V> = &mut Some(pair.clone());
        match seen.get()?.young.insert_pair(hash, offer) {
            Ok(_) => old.discount(),
            Err(Reason::Occupied(winner)) => return Some(winner.entry.1.clone()),
            Err(Reason::NoRoom(_)) => {
                let value: V = pair.1.clone();
                self.rotate(seen, hash, offer);
                return Some(value);
            }
        }
        Some(pair.1.clone())
    }

    fn store(&self, hash: Hash32, offer: &mut Offer<K, V>) -> V {
        loop {
            let seen: Snapshot<'_, Generations<K, V>> = self.generations.snapshot();
            // A racer's value may have aged while our closure ran.
            if let (Some(old), Some((key, _))) =
                (seen.get().and_then(|now| now.old.as_ref()), &offer)
            {
                if let Some(winner) = old.find(hash, |(stored, _)| stored == key) {
                    return winner.entry.1.clone();
                }
            }
            match seen.get().map(|now| now.young.insert_pair(hash, offer)) {
                Some(Ok(value)) => return value.clone(),
                Some(Err(Reason::Occupied(winner))) => return winner.entry.1.clone(),
                Some(Err(Reason::NoRoom(_))) | None => {}
            }
            if self.rotate(seen, hash, &mut offer.clone()) {
                return pairs::withdraw(offer).1;
            }
        }
    }
}

impl<K, V, S> Debug for Cache<K, V, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Cache").field("capacity", &self.capacity)).finish_non_exhaustive()
    }
}
