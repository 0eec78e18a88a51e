//! Capacity, inserts by hash, and measurements.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::{FixedMap, rehash};
use crate::error::Full;
use crate::map::common::{example, tuning_calls};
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
    #[doc = example!(FixedMap, mut)]
    /// map.remove("a");
    /// map.shrink_to_fit();
    /// assert_eq!((map.probe_count("b"), map.capacity()), (1, 2));
    /// ```
    pub fn shrink_to_fit(&mut self)
    where
        K: Hash,
        S: BuildHasher,
    {
        self.retain(|_, _| true);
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
        eq: impl FnMut(&K) -> bool,
        make: impl FnOnce() -> (K, V),
    ) -> Result<(&K, &V), Full<K, V>> {
        let hash = Hash32::mix(hash);
        let (key, value) = self.table.pair_by_eq(hash, eq, make, self.no_room())?;
        Ok((key, value))
    }
}

tuning_calls!(FixedMap);

impl<K: Hash, V, S: BuildHasher> FixedMap<K, V, S> {
    /// The load, and the probe lengths of the stored keys. It takes time linear in the table.
    ///
    #[doc = example!(FixedMap)]
    /// let stats = map.probe_stats();
    /// assert!(stats.len() == 2 && stats.load() <= 0.75);
    /// ```
    pub fn probe_stats(&self) -> ProbeStats {
        ProbeStats::new(self.table.probe_histogram(Some(&rehash(&self.hasher))))
    }
}
