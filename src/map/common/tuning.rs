//! Lookups by hash, and measurements of the table.

macro_rules! tuning_calls {
    ($Map:ident) => {
        impl<K, V, S> $Map<K, V, S> {
            /// The entry whose key `eq` accepts. `hash` is `map.hasher().hash_one(key)`.
            ///
            /// With any other hash the entry is usually not found.
            ///
            #[doc = example!($Map)]
            /// # use std::hash::BuildHasher;
            /// let hash = map.hasher().hash_one("a");
            /// assert_eq!(map.get_hashed(hash, |&key| key == "a"), Some((&"a", &1)));
            /// ```
            #[inline]
            pub fn get_hashed(
                &self,
                hash: u64,
                mut eq: impl FnMut(&K) -> bool,
            ) -> Option<(&K, &V)> {
                let found = self.table.find(Hash32::mix(hash), |(key, _)| eq(key))?;
                let (key, value) = found.entry;
                Some((key, value))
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
            #[doc = example!($Map)]
            /// assert!(map.allocated_bytes() >= 2 * size_of::<(&str, i32)>());
            /// ```
            pub fn allocated_bytes(&self) -> usize {
                self.table.allocated_bytes()
            }

            /// The prime size of the table, or 0 before the first allocation.
            ///
            #[doc = example!($Map)]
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
            #[doc = example!($Map)]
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
    };
}
pub(crate) use tuning_calls;
