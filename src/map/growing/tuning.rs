//! Capacity, calls by hash, and measurements.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::QuadMap;
use crate::error::TryReserveError;
use crate::map::pairs;
use crate::math::slot::Hash32;
use crate::stats::ProbeStats;

impl<K, V, S> QuadMap<K, V, S> {
    /// How many keys fit without growing.
    ///
    /// ```
    /// assert_eq!(quadmap::QuadMap::<u64, u64>::new().capacity(), 0);
    /// ```
    pub fn capacity(&self) -> usize {
        self.table.capacity()
    }

    /// Makes room for `additional` more keys. Other threads may use the map meanwhile.
    ///
    /// This is the one shared call that does a whole growth's work, which inserts otherwise share
    /// out. It also finishes a growth that is under way. So `reserve(0)` after the last insert makes
    /// sure that lookups read one table and not two, and gives the outgrown index back.
    ///
    /// If the map grows here while it still has room, its whole old index becomes resident, and stays
    /// so until that room is used, or the map is shrunk, cleared or has a key removed.
    ///
    /// ```
    /// let map = quadmap::QuadMap::from([("a", 1)]);
    /// map.reserve(100);
    /// assert!(map.capacity() >= 101);
    /// ```
    pub fn reserve(&self, additional: usize) {
        if let Err(error) = self.try_reserve(additional) {
            error.raise();
        }
    }

    /// Makes room for `additional` more keys, so that inserting them needs no growth. An insert
    /// that is about to lose to an equal key counts as one more, for a moment.
    ///
    /// ```
    /// use quadmap::{QuadMap, TryReserveError};
    ///
    /// let map = QuadMap::from([("a", 1)]);
    /// assert_eq!(map.try_reserve(100), Ok(()));
    /// assert_eq!(map.try_reserve(usize::MAX), Err(TryReserveError::CapacityOverflow));
    /// ```
    ///
    /// # Errors
    /// On an impossible capacity or a failed allocation. The map keeps every entry.
    pub fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        self.table.try_reserve(additional)
    }

    /// Makes room for `expected` keys in all. They may be in the map already, and the number may be
    /// wrong, so a caller may go on after a refusal.
    pub(crate) fn reserve_for_hint(&self, expected: usize) -> Result<(), TryReserveError> {
        // A few keys take the sizes of a map that grows, which leave room for some more.
        const LEAST: usize = 16;
        if expected < LEAST {
            return Ok(());
        }
        self.table.make_room(expected)
    }

    /// Frees the spare room, by moving the entries to a table of their size. The map grows from there
    /// as any other does.
    ///
    /// It does nothing if less than about an eighth of the memory would be given back. A map that has
    /// just lost a few entries also keeps as much room as a growth leaves, which the next inserts
    /// will need. So it is cheap to call after every sweep.
    ///
    /// ```
    /// let mut map = quadmap::QuadMap::with_capacity(1000);
    /// map.get_or_insert("a", 1);
    /// map.shrink_to_fit();
    /// assert!(map.capacity() < 1000);
    /// ```
    pub fn shrink_to_fit(&mut self) {
        self.table.shrink_to_fit();
    }

    /// The entry whose key `eq` accepts, inserting `make()` if there is none.
    ///
    /// `hash` is `map.hasher().hash_one(key)`, and `eq` must accept the key that `make` returns.
    /// Otherwise later lookups may miss the entry. Threads that race may each run `make`.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let map = quadmap::QuadMap::<String, u8>::new();
    /// let hash = map.hasher().hash_one("a");
    /// map.get_or_insert_hashed(hash, |key| key == "a", || ("a".to_owned(), 1));
    /// assert_eq!(map["a"], 1);
    /// ```
    #[inline]
    pub fn get_or_insert_hashed(
        &self,
        hash: u64,
        mut eq: impl FnMut(&K) -> bool,
        make: impl FnOnce() -> (K, V),
    ) -> (&K, &V) {
        match self.table.entry(Hash32::mix(hash), |(key, _)| eq(key)) {
            Ok(found) => pairs::split(found.entry),
            Err(vacancy) => pairs::split(self.fill(vacancy, make(), |theirs, _| eq(theirs))),
        }
    }

    /// The entry whose key `eq` accepts. `hash` is `map.hasher().hash_one(key)`.
    ///
    /// With any other hash the entry is usually not found.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// let hash = map.hasher().hash_one("a");
    /// assert_eq!(map.get_hashed(hash, |&key| key == "a"), Some((&"a", &1)));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_hashed(&self, hash: u64, mut eq: impl FnMut(&K) -> bool) -> Option<(&K, &V)> {
        let found = self.table.find(Hash32::mix(hash), |(key, _)| eq(key))?;
        Some(pairs::split(found.entry))
    }

    /// The map's hasher, which makes the hash for [`get_hashed`](Self::get_hashed).
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// The heap memory of the map itself, without any that keys and values own.
    ///
    /// Pages that no entry has reached yet count here, but are usually not resident. On
    /// Linux a large index is mapped directly, so it counts here and the allocator does not
    /// see it. The entries are always in the allocator's memory.
    ///
    /// ```
    /// let map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// assert!(map.allocated_bytes() >= 2 * size_of::<(&str, i32)>());
    /// ```
    pub fn allocated_bytes(&self) -> usize {
        self.table.allocated_bytes()
    }

    /// The prime size of the table, or 0 before the first allocation.
    ///
    /// ```
    /// let map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// assert!(map.slots() > map.len());
    /// ```
    pub fn slots(&self) -> usize {
        self.table.slots()
    }

    /// The position in the probe sequence of `key`, from 1, of the key or of the first empty
    /// slot. It is 0 before the first allocation.
    ///
    /// For an absent key this is the cost of inserting it. A lookup usually stops sooner,
    /// because a key's first slot records how far the keys that start there have gone.
    ///
    /// During a growth this is the position in the table where the search ends.
    ///
    /// ```
    /// let map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// assert!(matches!(map.probe_count("a"), 1 | 2));
    /// ```
    pub fn probe_count<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> usize
    where
        S: BuildHasher,
    {
        let eq = |(stored, _): &(K, V)| key.equivalent(stored);
        self.table.probe_count(self.hash(key), eq)
    }

    /// The load, and the probe lengths of the stored keys. It takes time linear in the table.
    ///
    /// ```
    /// let stats = quadmap::QuadMap::from([("a", 1)]).probe_stats();
    /// assert_eq!((stats.len(), stats.max()), (1, 1));
    /// ```
    pub fn probe_stats(&self) -> ProbeStats {
        ProbeStats::new(self.table.probe_histogram(None))
    }
}
