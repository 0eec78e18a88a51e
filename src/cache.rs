//! A bounded cache.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};

use crate::error::CAPACITY_OVERFLOW;
use crate::raw::cache::{Lookup, Store};
use crate::sync::const_fn;
use crate::{DefaultHashBuilder, Equivalent, MAX_CAPACITY};

/// A bounded, lock-free cache, for keys that never stop coming. Three things can hurt:
///
/// - **A write may store nothing.** An old entry is dropped only when no reader can hold it. While a
///   thread is stuck in a key's `Eq` or a value's `Clone`, or under any other *pin* of crossbeam-epoch,
///   old entries pile up. After some thousands, writes wait for it, for about a second in all. At
///   `2 * capacity + 4096` values they store nothing until it moves on: `insert` only removes the key.
/// - **Racers each load.** Callers that miss the same key each run their own closure or future.
/// - **It must not cross `dlopen`.** Each copy of this crate in a process sees only its own readers, and
///   would free values that another copy's are using. Hand a library functions that call the cache.
///
/// ```
/// static SQUARES: quadmap::Cache<u64, u64> = quadmap::Cache::with_capacity(100);
///
/// for n in 0..10_000 {
///     assert_eq!(SQUARES.get_or_insert_with(n, || n * n), n * n);
/// }
/// assert!(SQUARES.len() <= 100);
/// ```
///
/// Values are returned as clones, so wrap a large one in an `Arc`. The capacity counts entries, and
/// only use decides which of them stay: there are no weights, expiry or eviction listeners.
///
/// Once [`insert`](Self::insert), [`remove`](Self::remove) or [`clear`](Self::clear) has returned, no
/// later read gives an older value, even one that was being loaded. So change the source first, and
/// then invalidate the key. The repository's `docs/cache.md` has the rules of eviction and memory.
pub struct Cache<K, V, S = DefaultHashBuilder> {
    store: Store<K, V>,
    hasher: S,
}

impl<K, V> Cache<K, V> {
    const_fn! {
        /// A cache of at most `capacity` entries. It allocates nothing yet. At 0 it keeps nothing.
        ///
        /// ```
        /// static NAMES: quadmap::Cache<u32, String> = quadmap::Cache::with_capacity(1000);
        /// assert!(NAMES.is_empty());
        /// ```
        ///
        /// # Panics
        /// If `capacity` is past [`MAX_CAPACITY`].
        pub fn with_capacity(capacity: usize) -> Self {
            Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
        }
    }
}

impl<K, V, S> Cache<K, V, S>
where
    K: Eq + Send + Sync + 'static,
    V: Send + Sync + 'static,
    S: BuildHasher,
{
    /// A clone of the value of `key`, if it is cached. A hit counts as a use.
    ///
    /// ```
    /// let ports = quadmap::Cache::with_capacity(10);
    /// ports.insert("http".to_owned(), 80);
    /// assert_eq!((ports.get("http"), ports.get("ssh")), (Some(80), None));
    /// ```
    #[inline]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        self.store.get(self.hash(key), key)
    }

    /// A clone of the value of `key`, caching `make()` if there is none.
    ///
    /// Threads that race may each run `make`. They get the winner's value, unless the key is
    /// evicted or invalidated meanwhile: then each may get its own.
    ///
    /// ```
    /// let lengths = quadmap::Cache::with_capacity(10);
    /// assert_eq!(lengths.get_or_insert_with("four", || 4), 4);
    /// assert_eq!(lengths.get_or_insert_with("four", || unreachable!()), 4);
    /// ```
    #[inline]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> V
    where
        K: Hash,
        V: Clone,
    {
        match self.store.get_or_reserve(self.hash(&key), &key) {
            Lookup::Hit(value) => value,
            Lookup::Miss(fill) => fill.redeem(key, make()),
        }
    }

    /// A clone of the value of `key`, caching what `make` gives if there is none.
    ///
    /// ```
    /// let numbers = quadmap::Cache::<&str, u8>::with_capacity(10);
    /// assert_eq!(numbers.get_or_try_insert_with("7", || "7".parse()), Ok(7));
    /// assert!(numbers.get_or_try_insert_with("x", || "x".parse()).is_err());
    /// assert_eq!(numbers.len(), 1);
    /// ```
    ///
    /// # Errors
    /// The error of `make`. Nothing is then stored or evicted.
    #[inline]
    pub fn get_or_try_insert_with<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E>
    where
        K: Hash,
        V: Clone,
    {
        match self.store.get_or_reserve(self.hash(&key), &key) {
            Lookup::Hit(value) => Ok(value),
            Lookup::Miss(fill) => Ok(fill.redeem(key, make()?)),
        }
    }

    /// A clone of the value of a borrowed key, caching `make()` if there is none. Only a miss
    /// builds the owned key.
    ///
    /// ```
    /// let lengths = quadmap::Cache::<String, usize>::with_capacity(10);
    /// assert_eq!(lengths.get_or_insert_ref("four", || 4), 4);
    /// assert_eq!(lengths.get("four"), Some(4));
    /// ```
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, key: &Q, make: impl FnOnce() -> V) -> V
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
        V: Clone,
    {
        match self.store.get_or_reserve(self.hash(key), key) {
            Lookup::Hit(value) => value,
            Lookup::Miss(fill) => fill.redeem(key.to_owned(), make()),
        }
    }

    /// A clone of the value of `key`, caching the output of `make` if there is none.
    ///
    /// As with [`get_or_insert_with`](Self::get_or_insert_with), tasks that race may each await
    /// their own `make`, and none waits for another. The call begins when it is first polled, so
    /// `make` should not read its source before then, or an invalidation could be missed. If the
    /// call is dropped, nothing is stored. Storing is an ordinary write, so it can put the thread to
    /// sleep while a reader is [in the way](Self).
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let lengths = quadmap::Cache::with_capacity(10);
    /// assert_eq!(lengths.get_or_insert_async("four", async { 4 }).await, 4);
    /// assert_eq!(lengths.get("four"), Some(4));
    /// # });
    /// ```
    pub async fn get_or_insert_async(&self, key: K, make: impl Future<Output = V>) -> V
    where
        K: Hash,
        V: Clone,
    {
        let fill = match self.store.get_or_reserve(self.hash(&key), &key) {
            Lookup::Hit(value) => return value,
            Lookup::Miss(fill) => fill,
        };
        let value = make.await;
        fill.redeem(key, value)
    }

    /// As [`get_or_insert_async`](Self::get_or_insert_async), with a future that can fail.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let numbers = quadmap::Cache::<&str, u8>::with_capacity(10);
    /// assert_eq!(numbers.get_or_try_insert_async("7", async { "7".parse() }).await, Ok(7));
    /// assert!(numbers.get_or_try_insert_async("x", async { "x".parse() }).await.is_err());
    /// assert_eq!(numbers.len(), 1);
    /// # });
    /// ```
    ///
    /// # Errors
    /// The error of `make`. Nothing is then stored or evicted.
    pub async fn get_or_try_insert_async<E>(
        &self,
        key: K,
        make: impl Future<Output = Result<V, E>>,
    ) -> Result<V, E>
    where
        K: Hash,
        V: Clone,
    {
        let fill = match self.store.get_or_reserve(self.hash(&key), &key) {
            Lookup::Hit(value) => return Ok(value),
            Lookup::Miss(fill) => fill,
        };
        let value = make.await?;
        Ok(fill.redeem(key, value))
    }

    /// Caches `value` for `key`, in place of any value that it has or that a closure is making.
    ///
    /// ```
    /// let prices = quadmap::Cache::with_capacity(10);
    /// prices.insert("tea", 3);
    /// prices.insert("tea", 4);
    /// assert_eq!((prices.get("tea"), prices.len()), (Some(4), 1));
    /// ```
    pub fn insert(&self, key: K, value: V)
    where
        K: Hash,
    {
        self.store.insert(self.hash(&key), key, value);
    }

    /// Removes `key`, and returns a clone of its value. A value that a closure is making for the
    /// key is not kept either.
    ///
    /// ```
    /// let prices = quadmap::Cache::with_capacity(10);
    /// prices.insert("tea", 3);
    /// assert_eq!((prices.remove("tea"), prices.remove("tea")), (Some(3), None));
    /// ```
    pub fn remove<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        self.store.remove(self.hash(key), key)
    }

    /// Whether `key` is cached. This does not count as a use.
    ///
    /// ```
    /// let prices = quadmap::Cache::with_capacity(10);
    /// prices.insert("tea", 3);
    /// assert!(prices.contains_key("tea") && !prices.contains_key("milk"));
    /// ```
    pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.store.contains(self.hash(key), key)
    }

    #[inline]
    fn hash<Q: Hash + ?Sized>(&self, key: &Q) -> u64 {
        self.hasher.hash_one(key)
    }
}

impl<K: Send + Sync + 'static, V: Send + Sync + 'static, S> Cache<K, V, S> {
    /// The number of keys that would hit. It is approximate while other threads write, and never
    /// passes the capacity.
    ///
    /// ```
    /// let cache = quadmap::Cache::with_capacity(10);
    /// (0..3).for_each(|key| cache.insert(key, ()));
    /// assert_eq!(cache.len(), 3);
    /// ```
    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// Whether [`len`](Self::len) is 0.
    ///
    /// ```
    /// assert!(quadmap::Cache::<u8, u8>::with_capacity(10).is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Removes every entry, and keeps no value of a closure or a future that is running. It then
    /// drops the entries, as [`reclaim`](Self::reclaim) does.
    ///
    /// It takes time by the most entries that the cache has had. Other threads may use the cache
    /// meanwhile, and what they store may stay.
    ///
    /// ```
    /// let cache = quadmap::Cache::with_capacity(10);
    /// let value = cache.get_or_insert_with("key", || {
    ///     cache.clear();
    ///     "stale"
    /// });
    /// assert_eq!((value, cache.get("key")), ("stale", None));
    /// ```
    pub fn clear(&self) {
        self.store.clear();
    }

    /// Removes the entries that `keep` refuses, and then drops them as [`reclaim`](Self::reclaim)
    /// does. It counts as no use.
    ///
    /// `keep` is shown each value that stays cached throughout exactly once, and any other at most
    /// once. Only the value that it refuses is removed, never a newer one for the same key. It is
    /// not shown the value of a closure or a future that is still running, and that may be stored
    /// later. The thread is [pinned](Self) during `keep`, so make it quick.
    ///
    /// ```
    /// let squares = quadmap::Cache::with_capacity(10);
    /// (1..=4).for_each(|n| squares.insert(n, n * n));
    /// squares.retain(|_, square| square % 2 == 0);
    /// assert_eq!((squares.get(&3), squares.get(&4)), (None, Some(16)));
    /// ```
    pub fn retain(&self, keep: impl FnMut(&K, &V) -> bool) {
        self.store.retain(keep);
    }

    /// Drops every evicted, replaced or removed entry that no reader can hold.
    ///
    /// Later writes do this a little at a time, so call it when there may be none, or when a value
    /// holds something scarce. It waits for nobody: while a thread stays
    /// [pinned](Self), the entries are left for a later call. Inside a destructor
    /// that the cache is running, it does nothing.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// let (cache, page) = (quadmap::Cache::with_capacity(10), Arc::new("text"));
    /// cache.insert("home", Arc::clone(&page));
    /// cache.remove("home");
    /// cache.reclaim();
    /// assert_eq!(Arc::strong_count(&page), 1);
    /// ```
    pub fn reclaim(&self) {
        self.store.reclaim();
    }

    /// Clones of the entries, in no particular order. It counts as no use, and holds no pin
    /// between items.
    ///
    /// A key that is cached throughout comes exactly once, and any other at most once. The whole
    /// walk takes time by the most entries that the cache has had, even after a `clear`.
    ///
    /// ```
    /// let squares = quadmap::Cache::with_capacity(10);
    /// (1..=3).for_each(|n| squares.insert(n, n * n));
    /// assert_eq!(squares.iter().map(|(_, square)| square).sum::<u32>(), 14);
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = (K, V)>
    where
        K: Clone + Eq,
        V: Clone,
    {
        self.store.iter()
    }
}

impl<K, V, S> Cache<K, V, S> {
    const_fn! {
        /// A cache of at most `capacity` entries, with this hasher. It allocates nothing yet.
        ///
        /// ```
        /// let cache = quadmap::Cache::with_capacity_and_hasher(10, std::hash::RandomState::new());
        /// cache.insert(1, "one");
        /// ```
        ///
        /// # Panics
        /// If `capacity` is past [`MAX_CAPACITY`].
        pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
            assert!(capacity <= MAX_CAPACITY, "{}", CAPACITY_OVERFLOW);
            Self { store: Store::new(capacity as u32), hasher }
        }
    }

    /// The most entries that the cache holds.
    ///
    /// ```
    /// assert_eq!(quadmap::Cache::<u8, u8>::with_capacity(10).capacity(), 10);
    /// ```
    pub fn capacity(&self) -> usize {
        self.store.capacity()
    }
}

impl<K, V, S> Debug for Cache<K, V, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Cache");
        fields.field("capacity", &self.capacity());
        fields.finish_non_exhaustive()
    }
}
