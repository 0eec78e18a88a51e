//! Capacity, calls by hash, and measurements.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::QuadSet;
use crate::error::TryReserveError;
use crate::stats::ProbeStats;

impl<T, S> QuadSet<T, S> {
    /// How many items fit without growing.
    ///
    /// ```
    /// assert_eq!(quadmap::QuadSet::<u64>::new().capacity(), 0);
    /// ```
    pub fn capacity(&self) -> usize {
        self.map.capacity()
    }

    /// Makes room for `additional` more items. Other threads may use the set meanwhile.
    /// Like [`QuadMap::reserve`](crate::QuadMap::reserve), it also finishes a growth that is under way.
    ///
    /// ```
    /// let set = quadmap::QuadSet::from([7]);
    /// set.reserve(100);
    /// assert!(set.capacity() >= 101);
    /// ```
    pub fn reserve(&self, additional: usize) {
        self.map.reserve(additional);
    }

    /// Makes room for `additional` more items, so that inserting them needs no growth.
    ///
    /// ```
    /// let set = quadmap::QuadSet::from([7]);
    /// assert!(set.try_reserve(100).is_ok() && set.try_reserve(usize::MAX).is_err());
    /// ```
    ///
    /// # Errors
    /// On an impossible capacity or a failed allocation. The set keeps every item.
    pub fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        self.map.try_reserve(additional)
    }

    /// Frees the spare room, by moving the items to a table of their size. It does nothing if less
    /// than about an eighth of the memory would be given back, or if the set has just lost a few items
    /// and has no more room than a growth leaves.
    ///
    /// ```
    /// let mut set = quadmap::QuadSet::with_capacity(1000);
    /// set.insert(7);
    /// set.shrink_to_fit();
    /// assert!(set.capacity() < 1000);
    /// ```
    pub fn shrink_to_fit(&mut self) {
        self.map.shrink_to_fit();
    }

    /// The item that `eq` accepts, inserting `make()` if there is none.
    ///
    /// `hash` is `set.hasher().hash_one(item)`, and `eq` must accept what `make` returns. Otherwise
    /// later lookups may miss the item. Threads that race may each run `make`.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let set = quadmap::QuadSet::<String>::new();
    /// let hash = set.hasher().hash_one("a");
    /// set.get_or_insert_hashed(hash, |item| item == "a", || "a".to_owned());
    /// assert!(set.contains("a"));
    /// ```
    #[inline]
    pub fn get_or_insert_hashed(
        &self,
        hash: u64,
        eq: impl FnMut(&T) -> bool,
        make: impl FnOnce() -> T,
    ) -> &T {
        self.map.get_or_insert_hashed(hash, eq, || (make(), ())).0
    }

    /// The item that `eq` accepts. `hash` is `set.hasher().hash_one(item)`.
    ///
    /// With any other hash the item is usually not found.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let set = quadmap::QuadSet::from(["a"]);
    /// assert_eq!(set.get_hashed(set.hasher().hash_one("a"), |&item| item == "a"), Some(&"a"));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_hashed(&self, hash: u64, eq: impl FnMut(&T) -> bool) -> Option<&T> {
        self.map.get_hashed(hash, eq).map(|(item, ())| item)
    }

    /// The set's hasher, which makes the hash for [`get_hashed`](Self::get_hashed).
    pub fn hasher(&self) -> &S {
        self.map.hasher()
    }

    /// The heap memory of the set itself, without any that items own.
    ///
    /// ```
    /// assert_eq!(quadmap::QuadSet::<u64>::new().allocated_bytes(), 0);
    /// ```
    pub fn allocated_bytes(&self) -> usize {
        self.map.allocated_bytes()
    }

    /// The prime size of the table, or 0 before the first allocation.
    ///
    /// ```
    /// assert!(quadmap::QuadSet::from([1, 2]).slots() > 2);
    /// ```
    pub fn slots(&self) -> usize {
        self.map.slots()
    }

    /// The cost of looking `item` up: the position in its probe sequence, from 1, of the item or of
    /// the first empty slot. It is 0 before the first allocation.
    ///
    /// ```
    /// assert_eq!(quadmap::QuadSet::from([7]).probe_count(&7), 1);
    /// ```
    pub fn probe_count<Q: Hash + Equivalent<T> + ?Sized>(&self, item: &Q) -> usize
    where
        S: BuildHasher,
    {
        self.map.probe_count(item)
    }

    /// The load, and the probe lengths of the stored items. It takes time linear in the table.
    ///
    /// ```
    /// assert_eq!(quadmap::QuadSet::from([7]).probe_stats().histogram(), [1]);
    /// ```
    pub fn probe_stats(&self) -> ProbeStats {
        self.map.probe_stats()
    }
}
