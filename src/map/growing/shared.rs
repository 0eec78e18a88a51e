//! Making a map, and the everyday calls, which take `&self`.

use std::convert::Infallible;
use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::QuadMap;
use crate::error::{Occupied, TryReserveError};
use crate::hasher::DefaultHashBuilder;
use crate::map::common::{checked, example, listing_calls, lookup_calls};
use crate::map::pairs::{self, Offer};
use crate::math::plan::Plan;
use crate::math::slot::Hash32;
use crate::raw::table::{Reason, Table};
use crate::sync::const_fn;

/// What a growing map does when it cannot grow.
pub(super) fn raise<K, V>(_: &mut Offer<K, V>, error: TryReserveError) -> Infallible {
    error.raise()
}

impl<K, V> QuadMap<K, V> {
    const_fn! {
        /// An empty map. It allocates nothing.
        ///
        /// ```
        /// use quadmap::QuadMap;
        ///
        /// static PORTS: QuadMap<&str, u16> = QuadMap::new();
        /// assert_eq!(PORTS.get_or_insert("http", 80), &80);
        /// ```
        pub fn new() -> Self {
            Self::with_hasher(DefaultHashBuilder::new())
        }
    }

    /// A map that takes `capacity` keys, from any number of threads, without growing.
    ///
    /// An insert that is about to lose to an equal key takes up room for a moment. There is spare
    /// room for 16 of those at once, and for 64 or more if `capacity` is at least that.
    ///
    /// Room for entries is not resident until it is used. The index takes 5 to 8 bytes for each key of
    /// `capacity`, and is resident a page for each key until there are 16 keys, or one for every 6,000
    /// of `capacity`, and then as a whole. Below a capacity of about 60,000 it comes from the allocator,
    /// which may make it resident at once, with 4 more bytes for each key.
    ///
    /// ```
    /// let map = quadmap::QuadMap::<u64, u64>::with_capacity(1000);
    /// assert!(map.capacity() >= 1000);
    /// ```
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K, V, S> QuadMap<K, V, S> {
    const_fn! {
        /// An empty map with this hasher. It allocates nothing.
        ///
        /// ```
        /// let map = quadmap::QuadMap::with_hasher(quadmap::FastHashBuilder::new());
        /// assert_eq!(map.get_or_insert(7, "seven"), &"seven");
        /// ```
        pub fn with_hasher(hasher: S) -> Self {
            Self { table: Table::new(Plan::growing(None)), hasher }
        }
    }

    /// A map with this hasher that takes `capacity` keys without growing, on the terms of
    /// [`with_capacity`](QuadMap::with_capacity).
    ///
    /// ```
    /// use quadmap::{FastHashBuilder, QuadMap};
    ///
    /// let map = QuadMap::<u64, u64, _>::with_capacity_and_hasher(1000, FastHashBuilder::new());
    /// assert!(map.capacity() >= 1000);
    /// ```
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let map = Self::with_hasher(hasher);
        map.reserve(capacity);
        map
    }
}

lookup_calls!(QuadMap);

impl<K, V, S: BuildHasher> QuadMap<K, V, S> {
    /// Inserts a new key, and returns its value. **It never overwrites**, unlike std's `insert`:
    /// [`replace`](Self::replace) does that.
    ///
    /// ```
    /// let map = quadmap::QuadMap::new();
    /// assert_eq!(map.insert("port", 80), Ok(&80));
    /// let lost = map.insert("port", 443).unwrap_err();
    /// assert_eq!((lost.current, lost.value), (&80, 443));
    /// ```
    ///
    /// # Errors
    /// If the key is already there. The first writer wins, and the loser gets its pair back. The
    /// error borrows the map, so call [`Occupied::into_owned`] to pass it up with `?`.
    #[inline]
    #[must_use = "`insert` keeps the old value if the key is present; to overwrite, use `replace` or store an atomic or a lock"]
    pub fn insert(&self, key: K, value: V) -> Result<&V, Occupied<'_, K, V>>
    where
        K: Hash + Eq,
    {
        let hash = self.hash(&key);
        let offer = &mut Some((key, value));
        match self.table.insert_pair(hash, offer) {
            Ok(value) => Ok(value),
            Err(Reason::Occupied(winner)) => Err(pairs::occupied(winner, offer)),
            Err(Reason::NoRoom(error)) => error.raise(),
        }
    }

    /// The value of `key`, inserting `value` if there is none.
    ///
    /// ```
    /// let map = quadmap::QuadMap::new();
    /// assert_eq!(map.get_or_insert("port", 80), &80);
    /// assert_eq!(map.get_or_insert("port", 443), &80);
    /// ```
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> &V
    where
        K: Hash + Eq,
    {
        self.get_or_insert_with(key, || value)
    }

    /// The value of `key`, inserting `make()` if there is none. `make` may use the map.
    ///
    /// <div class="warning">
    ///
    /// **`make` can run more than once for one key.** Threads that race may each run it. All get the
    /// winner's value, and the others are dropped. If it has side effects, such as taking the next
    /// ID or opening a connection, use [`OnceMap::get_or_init`](crate::OnceMap::get_or_init). That
    /// is the match for a locked map's `entry(key).or_insert_with(make)`.
    ///
    /// </div>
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
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> &V
    where
        K: Hash + Eq,
    {
        &self.pair(key, make).1
    }

    /// The value of `key`, inserting `make()` if there is none. The owned key is built only then.
    ///
    /// Threads that race may each run `make`. All get the winner's value.
    ///
    /// ```
    /// let lengths = quadmap::QuadMap::<String, usize>::new();
    /// assert_eq!(lengths.get_or_insert_ref("four", || 4), &4);
    /// ```
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, key: &Q, make: impl FnOnce() -> V) -> &V
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let hash = self.hasher.hash_one(key);
        let eq = |stored: &K| key.equivalent(stored);
        let (_, value) = self.get_or_insert_hashed(hash, eq, || (key.to_owned(), make()));
        value
    }

    /// The entry of `key`, inserting the pair `make()` if there is none. It suits keys that
    /// [`ToOwned`] does not give, such as `Arc<str>`, `Box<[u8]>` or a reference into an arena.
    ///
    /// Threads that race may each run `make`. All get the winner's entry.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// let lengths = quadmap::QuadMap::<Arc<str>, usize>::new();
    /// let (key, length) = lengths.get_or_insert_key_value("four", || ("four".into(), 4));
    /// assert_eq!((&**key, *length), ("four", 4));
    /// ```
    ///
    /// # Panics
    /// If the key that `make` returns does not equal `key`. Nothing is stored.
    #[inline]
    pub fn get_or_insert_key_value<Q: Hash + Equivalent<K> + ?Sized>(
        &self,
        key: &Q,
        make: impl FnOnce() -> (K, V),
    ) -> (&K, &V) {
        let eq = |stored: &K| key.equivalent(stored);
        self.get_or_insert_hashed(self.hasher.hash_one(key), eq, checked(key, make))
    }

    /// The value of `key`, inserting that of `make()` if there is none and `make` succeeds.
    ///
    /// Threads that race may each run `make`. All that succeed get the winner's value.
    ///
    /// ```
    /// let ports = quadmap::QuadMap::<&str, u16>::new();
    /// assert!(ports.get_or_try_insert_with("http", || "eighty".parse()).is_err());
    /// assert_eq!(ports.get_or_try_insert_with("http", || "80".parse()), Ok(&80));
    /// ```
    ///
    /// # Errors
    /// The error of `make`. Nothing is stored, so the next call tries again.
    #[inline]
    pub fn get_or_try_insert_with<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<&V, E>
    where
        K: Hash + Eq,
    {
        let hash = self.hash(&key);
        if let Some(found) = self.table.find(hash, |(stored, _)| *stored == key) {
            return Ok(&found.entry.1);
        }
        let value = make()?;
        let Ok((_, value)) = self.table.pair_by_key(hash, key, || value, raise);
        Ok(value)
    }

    /// Inserts `pairs` in order, and returns how many were new. In a large map this is faster than
    /// a loop of [`insert`](Self::insert), because it overlaps their cache misses.
    ///
    /// To do that it reads up to 8 pairs ahead, and inserts them only when more arrive or the source
    /// ends. For a source that waits, such as a channel, call `insert` in a loop.
    ///
    /// ```
    /// let map = quadmap::QuadMap::new();
    /// assert_eq!(map.insert_many([(1, "a"), (2, "b"), (1, "c")]), 2);
    /// assert_eq!(map[&1], "a");
    /// ```
    pub fn insert_many(&self, pairs: impl IntoIterator<Item = (K, V)>) -> usize
    where
        K: Hash + Eq,
    {
        self.insert_hashed(pairs.into_iter().map(|pair| (self.hash(&pair.0), pair)))
    }

    #[inline]
    pub(crate) fn pair(&self, key: K, make: impl FnOnce() -> V) -> &(K, V)
    where
        K: Hash + Eq,
    {
        let Ok(pair) = self.table.pair_by_key(self.hash(&key), key, make, raise);
        pair
    }

    pub(crate) fn insert_hashed(&self, hashed: impl Iterator<Item = (Hash32, (K, V))>) -> usize
    where
        K: Eq,
    {
        let mut new = 0;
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

listing_calls!(QuadMap);
