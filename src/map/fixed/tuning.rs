//! Capacity, calls by hash, and measurements.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::{FixedMap, rehash};
use crate::error::Full;
use crate::map::pairs;
use crate::math::slot::Hash32;
use crate::stats::ProbeStats;

impl<K, V, S> FixedMap<K, V, S> {
    /// How many keys the map takes in all. It never changes.
    ///
    /// ```
    /// assert_eq!(quadmap::FixedMap::<u64, u64>::new(100).capacity(), 100);
    /// ```
    pub fn capacity(&self) -> usize {
        self.table.plan().limit()
    }

    /// Clears the tombstones of removed keys, which shortens probes. The capacity stays as it is.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// map.remove("a");
    /// map.shrink_to_fit();
    /// assert_eq!((map.probe_count("b"), map.capacity()), (1, 2));
    /// ```
    pub fn shrink_to_fit(&mut self)
    where
        K: Hash,
        S: BuildHasher,
    {
        self.table
            .clear_tombstones(Some(&super::rehash(&self.hasher)));
    }

    /// The entry whose key `eq` accepts, inserting `make()` if there is none.
    ///
    /// `hash` is `map.hasher().hash_one(key)`, and `eq` must accept the key that `make` returns.
    /// Otherwise later lookups may miss the entry. Threads that race may each run `make`.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let map = quadmap::FixedMap::<String, u8>::new(10);
    /// let hash = map.hasher().hash_one("a");
    /// map.get_or_insert_hashed(hash, |key| key == "a", || ("a".to_owned(), 1))?;
    /// assert_eq!(map["a"], 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full.
    #[inline]
    pub fn get_or_insert_hashed(
        &self,
        hash: u64,
        mut eq: impl FnMut(&K) -> bool,
        make: impl FnOnce() -> (K, V),
    ) -> Result<(&K, &V), Full<K, V>> {
        match self.table.entry(Hash32::mix(hash), |(key, _)| eq(key)) {
            Ok(found) => Ok(pairs::split(found.entry)),
            Err(vacancy) => self.fill(vacancy, make(), |theirs, _| eq(theirs)),
        }
    }

    /// The entry whose key `eq` accepts. `hash` is `map.hasher().hash_one(key)`.
    ///
    /// With any other hash the entry is usually not found.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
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
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert!(map.allocated_bytes() >= 2 * size_of::<(&str, i32)>());
    /// ```
    pub fn allocated_bytes(&self) -> usize {
        self.table.allocated_bytes()
    }

    /// The prime size of the table, or 0 before the first allocation.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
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
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert!(matches!(map.probe_count("a"), 1 | 2));
    /// ```
    pub fn probe_count<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> usize
    where
        S: BuildHasher,
    {
        let eq = |(stored, _): &(K, V)| key.equivalent(stored);
        self.table.probe_count(self.hash(key), eq)
    }
}

impl<K: Hash, V, S: BuildHasher> FixedMap<K, V, S> {
    /// The load, and the probe lengths of the stored keys. It takes time linear in the table.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// let stats = map.probe_stats();
    /// assert!(stats.len() == 2 && stats.load() <= 0.75);
    /// ```
    pub fn probe_stats(&self) -> ProbeStats {
        ProbeStats::new(self.table.probe_histogram(Some(&rehash(&self.hasher))))
    }
}
