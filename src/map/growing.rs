//! The map that grows.

use std::convert::Infallible;
use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use super::common::common_map_api;
use super::pairs::{self, Offer};
use crate::math::plan::Plan;
use crate::math::slot::Hash32;
use crate::raw::table::{Reason, Table};
use crate::sync::const_fn;
use crate::{DefaultHashBuilder, Equivalent, Occupied, ProbeStats, TryReserveError};

/// A lock-free, insert-only hash map that grows as needed.
///
/// Entries never move while the map is shared, so every call returns a plain reference. To change
/// a shared value, put an atomic or a lock in it.
///
/// **On a repeated key the first value wins**, in `insert`, `extend`, `collect` and
/// deserialisation alike. In std's map the last one does.
///
/// ```
/// use quadmap::QuadMap;
/// use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
///
/// static HITS: QuadMap<String, AtomicU64> = QuadMap::new();
///
/// std::thread::scope(|threads| {
///     for _ in 0..4 {
///         threads.spawn(|| HITS.get_or_insert_ref("/login", AtomicU64::default).fetch_add(1, Relaxed));
///     }
/// });
/// assert_eq!(HITS["/login"].load(Relaxed), 4);
/// ```
///
/// # Panics
/// As in std, a call that would pass [`MAX_CAPACITY`](crate::MAX_CAPACITY) panics, and one whose
/// allocation fails calls [`handle_alloc_error`](std::alloc::handle_alloc_error).
/// [`try_reserve`](Self::try_reserve) and [`Builder`](crate::Builder) return errors instead.
pub struct QuadMap<K, V, S = DefaultHashBuilder> {
    pub(crate) table: Table<(K, V)>,
    pub(crate) hasher: S,
}

common_map_api!(QuadMap);

fn raise<K, V>(_: &mut Offer<K, V>, error: TryReserveError) -> Infallible {
    error.raise()
}

impl<K, V> QuadMap<K, V> {
    const_fn! {
        /// An empty map. It allocates nothing.
        pub fn new() -> Self {
            Self::with_hasher(DefaultHashBuilder::new())
        }
    }

    /// A map that takes `capacity` keys, from any number of threads, without growing.
    ///
    /// An insert that is about to lose to an equal key takes up room for a moment. There is spare
    /// room for 16 of those at once, and for 64 or more if `capacity` is at least that.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K, V, S> QuadMap<K, V, S> {
    const_fn! {
        /// An empty map with this hasher. It allocates nothing.
        pub fn with_hasher(hasher: S) -> Self {
            Self { table: Table::new(Plan::growing(None)), hasher }
        }
    }

    /// As [`with_capacity`](QuadMap::with_capacity), with this hasher.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let map: Self = Self::with_hasher(hasher);
        map.reserve(capacity);
        map
    }

    /// Makes room for `additional` more keys.
    pub fn reserve(&self, additional: usize) {
        (self.try_reserve(additional)).unwrap_or_else(|error| error.raise());
    }

    /// Makes room for `additional` more keys, so that inserting them needs no growth. An insert
    /// that is about to lose to an equal key counts as one more, for a moment.
    ///
    /// # Errors
    /// On an impossible capacity or a failed allocation. The map keeps every entry.
    pub fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        self.table.try_reserve(additional)
    }

    /// The entry whose key `eq` accepts, inserting `make()` if there is none.
    ///
    /// `hash` is `map.hasher().hash_one(key)`, and `eq` must accept the key that `make` returns.
    /// Otherwise later lookups may miss the entry.
    #[inline]
    pub fn get_or_insert_hashed(
        &self,
        hash: u64,
        eq: impl FnMut(&K) -> bool,
        make: impl FnOnce() -> (K, V),
    ) -> (&K, &V) {
        let Ok((key, value)) = self.table.pair_by_eq(Hash32::mix(hash), eq, make, raise);
        (key, value)
    }

    /// The load, and the probe lengths of the stored keys. It takes time linear in the table.
    pub fn probe_stats(&self) -> ProbeStats {
        ProbeStats::new(self.table.probe_histogram(None))
    }

    /// Keeps the entries that `keep` accepts, and drops the others at once.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        self.table.retain(|(key, value)| keep(key, value), None);
    }

    /// Frees the outgrown tables and all spare room, by moving the entries to a table of their size.
    pub fn shrink_to_fit(&mut self) {
        self.table.shrink_to_fit();
    }
}

impl<K, V, S: BuildHasher> QuadMap<K, V, S> {
    /// The value of `key`, inserting `make()` if there is none. The owned key is built only then.
    ///
    /// Threads that race may each run `make`. All get the winner's value.
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, key: &Q, make: impl FnOnce() -> V) -> &V
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let eq = |stored: &K| key.equivalent(stored);
        (self.get_or_insert_hashed(self.hasher.hash_one(key), eq, || (key.to_owned(), make()))).1
    }

    /// Removes `key` and returns its value, in constant amortised time.
    pub fn remove<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<V> {
        self.remove_entry(key).map(|(_, value)| value)
    }

    /// Removes `key` and returns the stored pair.
    pub fn remove_entry<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<(K, V)> {
        let hash: Hash32 = self.hash(key);
        (self.table).remove(hash, |(stored, _)| key.equivalent(stored), None)
    }
}

impl<K: Hash + Eq, V, S: BuildHasher> QuadMap<K, V, S> {
    /// Inserts a new key, and returns its value.
    ///
    /// # Errors
    /// If the key is already there. The first writer wins, and the loser gets its pair back.
    ///
    /// ```
    /// let map = quadmap::QuadMap::new();
    /// assert_eq!(map.insert("port", 80), Ok(&80));
    /// let lost = map.insert("port", 443).unwrap_err();
    /// assert_eq!((lost.current, lost.value), (&80, 443));
    /// ```
    #[inline]
    pub fn insert(&self, key: K, value: V) -> Result<&V, Occupied<'_, K, V>> {
        let hash: Hash32 = self.hash(&key);
        let offer: &mut Offer<K, V> = &mut Some((key, value));
        match self.table.insert_pair(hash, offer) {
            Ok(value) => Ok(value),
            Err(Reason::Occupied(winner)) => Err(pairs::occupied(winner, offer)),
            Err(Reason::NoRoom(error)) => error.raise(),
        }
    }

    /// The value of `key`, inserting `value` if there is none.
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> &V {
        self.get_or_insert_with(key, || value)
    }

    /// The value of `key`, inserting `make()` if there is none.
    ///
    /// Threads that race may each run `make`, and all get the winner's value. For one run per key,
    /// use [`OnceMap`](crate::OnceMap). `make` may use the map.
    ///
    /// ```
    /// fn fibonacci(memo: &quadmap::QuadMap<u32, u64>, n: u32) -> u64 {
    ///     *memo.get_or_insert_with(n, || match n {
    ///         0 | 1 => n.into(),
    ///         _ => fibonacci(memo, n - 1) + fibonacci(memo, n - 2),
    ///     })
    /// }
    /// assert_eq!(fibonacci(&Default::default(), 50), 12_586_269_025);
    /// ```
    #[inline]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> &V {
        &self.pair(key, make).1
    }

    #[inline]
    pub(crate) fn pair(&self, key: K, make: impl FnOnce() -> V) -> &(K, V) {
        let Ok(pair) = self.table.pair_by_key(self.hash(&key), key, make, raise);
        pair
    }

    /// Inserts `pairs` in order, and returns how many were new. In a large map this is faster than
    /// a loop of [`insert`](Self::insert), because it reads a few pairs ahead and overlaps their
    /// cache misses.
    ///
    /// ```
    /// let map = quadmap::QuadMap::new();
    /// assert_eq!(map.insert_many([(1, "a"), (2, "b"), (1, "c")]), 2);
    /// assert_eq!(map[&1], "a");
    /// ```
    pub fn insert_many(&self, pairs: impl IntoIterator<Item = (K, V)>) -> usize {
        self.insert_hashed(pairs.into_iter().map(|pair| (self.hash(&pair.0), pair)))
    }

    pub(crate) fn insert_hashed(&self, hashed: impl Iterator<Item = (Hash32, (K, V))>) -> usize {
        let mut new: usize = 0;
        self.table.prefetching(hashed, |hash, offer| {
            match self.table.insert_pair(hash, offer) {
                Ok(_) => new += 1,
                Err(Reason::Occupied(_)) => {}
                Err(Reason::NoRoom(error)) => error.raise(),
            }
        });
        new
    }
}

impl<K, V, S: Default> Default for QuadMap<K, V, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

/// Clones the entries that [`iter`](QuadMap::iter) would yield.
impl<K: Clone, V: Clone, S: Clone> Clone for QuadMap<K, V, S> {
    fn clone(&self) -> Self {
        Self {
            table: self.table.duplicate(None),
            hasher: self.hasher.clone(),
        }
    }
}

/// Extends a shared map. On a repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher> Extend<(K, V)> for &QuadMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        let pairs: I::IntoIter = pairs.into_iter();
        // The keys may all be in the map already, and the hint may be wrong, so this is only a try.
        let _ = self.try_reserve(pairs.size_hint().0.saturating_sub(self.len()));
        self.insert_many(pairs);
    }
}

/// On a repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher> Extend<(K, V)> for QuadMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        (&*self).extend(pairs);
    }
}

/// On a repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher + Default> FromIterator<(K, V)> for QuadMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map: Self = Self::default();
        map.extend(pairs);
        map
    }
}

/// On a repeated key the first value wins.
impl<K: Hash + Eq, V, const N: usize> From<[(K, V); N]> for QuadMap<K, V> {
    fn from(pairs: [(K, V); N]) -> Self {
        pairs.into_iter().collect()
    }
}
