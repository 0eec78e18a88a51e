//! Making a map, and the everyday calls, which take `&self`.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::FixedMap;
use crate::error::{Full, InsertError};
use crate::hasher::DefaultHashBuilder;
use crate::map::common::{checked, example, listing_calls, lookup_calls};
use crate::map::pairs;
use crate::math::plan::{MAX_CAPACITY, Plan};
use crate::math::slot::Hash32;
use crate::raw::table::{Reason, Table};
use crate::sync::const_fn;

impl<K, V> FixedMap<K, V> {
    const_fn! {
        /// A map for exactly `capacity` keys, which allocates its table at the first insert.
        ///
        /// Threads that race to be first may each allocate one, and all but one free theirs at once.
        /// Memory for one table is enough, because a thread that is refused while another is
        /// allocating waits up to a second for that one's table.
        /// To allocate before any thread starts, use [`with_capacity`](Self::with_capacity).
        ///
        /// ```
        /// use quadmap::FixedMap;
        ///
        /// static PORTS: FixedMap<&str, u16> = FixedMap::new(100);
        /// assert_eq!((PORTS.capacity(), PORTS.allocated_bytes()), (100, 0));
        /// assert_eq!(PORTS.insert("http", 80), Ok(&80));
        /// ```
        ///
        /// # Panics
        /// If `capacity` is past [`MAX_CAPACITY`]. If the table cannot be allocated, the first
        /// insert panics or aborts as it would in std's map; that is never reported as [`Full`].
        pub fn new(capacity: usize) -> Self {
            assert!(capacity <= MAX_CAPACITY, "capacity overflow: past `MAX_CAPACITY`");
            Self {
                table: Table::new(Plan::fixed(None, capacity)),
                hasher: DefaultHashBuilder::new(),
            }
        }
    }

    /// A map for exactly `capacity` keys, which allocates its table now.
    /// [`QuadMap::with_capacity`](crate::QuadMap::with_capacity) says what that costs.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<u64, u64>::with_capacity(100);
    /// assert!(map.capacity() == 100 && map.allocated_bytes() > 0);
    /// ```
    ///
    /// # Panics
    /// If `capacity` is past [`MAX_CAPACITY`]. A [`Builder`](crate::Builder) returns that, and a
    /// failed allocation, as an error.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K, V, S> FixedMap<K, V, S> {
    /// A map with this hasher for exactly `capacity` keys, which allocates its table now.
    ///
    /// ```
    /// let map = quadmap::FixedMap::with_capacity_and_hasher(100, quadmap::FastHashBuilder::new());
    /// assert_eq!(map.insert(7, "seven"), Ok(&"seven"));
    /// ```
    ///
    /// # Panics
    /// If `capacity` is past [`MAX_CAPACITY`].
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let table = Table::with_capacity(Plan::fixed(None, capacity), capacity)
            .unwrap_or_else(|error| error.raise());
        Self { table, hasher }
    }
}

lookup_calls!(FixedMap);

impl<K, V, S: BuildHasher> FixedMap<K, V, S> {
    /// Inserts a new key, and returns its value. **It never overwrites**, unlike std's `insert`:
    /// [`replace`](Self::replace) does that.
    ///
    /// ```
    /// use quadmap::{FixedMap, InsertError};
    ///
    /// let map = FixedMap::new(1);
    /// assert_eq!(map.insert("http", 80), Ok(&80));
    /// assert!(matches!(map.insert("http", 8080), Err(InsertError::Occupied(_))));
    /// assert!(matches!(map.insert("ssh", 22), Err(InsertError::Full(_))));
    /// ```
    ///
    /// # Errors
    /// If the key is already there, or else if the map is full. Both hand the pair back. The error
    /// borrows the map, so call [`InsertError::into_owned`] to pass it up with `?`.
    #[inline]
    #[must_use = "`insert` keeps the old value if the key is present, and stores nothing if the map is full; to overwrite, use `replace` or store an atomic or a lock"]
    pub fn insert(&self, key: K, value: V) -> Result<&V, InsertError<'_, K, V>>
    where
        K: Hash + Eq,
    {
        let hash = self.hash(&key);
        let offer = &mut Some((key, value));
        match self.table.insert_pair(hash, offer) {
            Ok(value) => Ok(value),
            Err(Reason::Occupied(winner)) => {
                Err(InsertError::Occupied(pairs::occupied(winner, offer)))
            }
            Err(Reason::NoRoom(error)) => Err(InsertError::Full(self.no_room()(offer, error))),
        }
    }

    /// The value of `key`, inserting `value` if there is none.
    ///
    /// ```
    /// let map = quadmap::FixedMap::new(1);
    /// assert_eq!(map.get_or_insert("http", 80), Ok(&80));
    /// assert_eq!(map.get_or_insert("http", 8080), Ok(&80));
    /// assert!(map.get_or_insert("ssh", 22).is_err());
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full.
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> Result<&V, Full<K, V>>
    where
        K: Hash + Eq,
    {
        self.get_or_insert_with(key, || value)
    }

    /// The value of `key`, inserting `make()` if there is none. `make` may use the map.
    ///
    /// <div class="warning">
    ///
    /// **`make` can run more than once for one key.** Threads that race may each run it, and all get
    /// the winner's value. It also runs for each new key that a full map refuses. If it has side
    /// effects, use [`OnceMap::get_or_init`](crate::OnceMap::get_or_init).
    ///
    /// </div>
    ///
    /// ```
    /// let squares = quadmap::FixedMap::new(10);
    /// assert_eq!(squares.get_or_insert_with(7, || 7 * 7), Ok(&49));
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full. The error holds the value that `make` returned.
    #[inline]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> Result<&V, Full<K, V>>
    where
        K: Hash + Eq,
    {
        self.value_by_key(self.hash(&key), key, make)
    }

    /// The value of `key`, inserting `make()` if there is none. The owned key is built only then.
    ///
    /// Threads that race may each run `make`. All get the winner's value.
    ///
    /// ```
    /// let lengths = quadmap::FixedMap::<String, usize>::new(10);
    /// assert_eq!(lengths.get_or_insert_ref("four", || 4), Ok(&4));
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full.
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, key: &Q, make: impl FnOnce() -> V) -> Result<&V, Full<K, V>>
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let eq = |stored: &K| key.equivalent(stored);
        self.get_or_insert_hashed(self.hasher.hash_one(key), eq, || (key.to_owned(), make()))
            .map(|(_, value)| value)
    }

    /// The entry of `key`, inserting the pair `make()` if there is none. It suits keys that
    /// [`ToOwned`] does not give, such as `Arc<str>`, `Box<[u8]>` or a reference into an arena.
    ///
    /// Threads that race may each run `make`. All get the winner's entry.
    ///
    /// ```
    /// let lengths = quadmap::FixedMap::<Box<str>, usize>::new(10);
    /// let (key, length) = lengths.get_or_insert_key_value("four", || ("four".into(), 4))?;
    /// assert_eq!((&**key, *length), ("four", 4));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full.
    ///
    /// # Panics
    /// If the key that `make` returns does not equal `key`. Nothing is stored.
    #[inline]
    pub fn get_or_insert_key_value<Q: Hash + Equivalent<K> + ?Sized>(
        &self,
        key: &Q,
        make: impl FnOnce() -> (K, V),
    ) -> Result<(&K, &V), Full<K, V>> {
        let eq = |stored: &K| key.equivalent(stored);
        self.get_or_insert_hashed(self.hasher.hash_one(key), eq, checked(key, make))
    }

    /// The value of `key`, inserting that of `make()` if there is none and `make` succeeds.
    ///
    /// Threads that race may each run `make`. All that succeed get the winner's value.
    ///
    /// ```
    /// let ports = quadmap::FixedMap::<&str, u16>::new(10);
    /// assert!(ports.get_or_try_insert_with("http", || "eighty".parse()).is_err());
    /// assert_eq!(ports.get_or_try_insert_with("http", || "80".parse())??, &80);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The outer error is that of `make`. The inner one says that the key is new and the map is
    /// full, and holds the value that `make` returned. Neither stores anything.
    #[inline]
    pub fn get_or_try_insert_with<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<Result<&V, Full<K, V>>, E>
    where
        K: Hash + Eq,
    {
        let hash = self.hash(&key);
        if let Some(found) = self.table.find(hash, |(stored, _)| *stored == key) {
            return Ok(Ok(&found.entry.1));
        }
        let value = make()?;
        Ok(self.value_by_key(hash, key, || value))
    }

    #[inline]
    pub(super) fn value_by_key(
        &self,
        hash: Hash32,
        key: K,
        make: impl FnOnce() -> V,
    ) -> Result<&V, Full<K, V>>
    where
        K: Eq,
    {
        let (_, value) = self.table.pair_by_key(hash, key, make, self.no_room())?;
        Ok(value)
    }
}

listing_calls!(FixedMap);
