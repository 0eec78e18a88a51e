//! Capacity, inserts by hash, and measurements.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::QuadMap;
use super::shared::raise;
use crate::error::TryReserveError;
use crate::map::common::{example, tuning_calls};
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
    /// sure that lookups read one table, and not two.
    ///
    /// If the map grows here while it still has room, its whole old index becomes resident, and stays
    /// so until that room is used or the map is shrunk.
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

    /// Frees all spare room, by moving the entries to a table of their size. The map grows from there
    /// as any other does.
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
        eq: impl FnMut(&K) -> bool,
        make: impl FnOnce() -> (K, V),
    ) -> (&K, &V) {
        let Ok((key, value)) = self.table.pair_by_eq(Hash32::mix(hash), eq, make, raise);
        (key, value)
    }
}

tuning_calls!(QuadMap);

impl<K, V, S> QuadMap<K, V, S> {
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
