//! The calls and traits that `QuadMap` and `FixedMap` have in common.
//!
//! Both are a `table: Table<(K, V)>` and a `hasher: S`. The one difference that shows here is that a
//! fixed map stores no hashes, so the calls that need them are written beside each type.

/// Expects the names that it uses to be in scope.
macro_rules! common_map_api {
    ($Map:ident) => {
        impl<K, V, S> $Map<K, V, S> {
            /// The number of entries.
            ///
            /// It is exact when no insert is running, and otherwise may lag, but never leads. It
            /// adds up counters that threads keep apart, so keep it out of hot loops.
            pub fn len(&self) -> usize {
                self.table.len()
            }

            /// Whether [`len`](Self::len) is 0.
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// How many keys fit in the memory that the map has now.
            pub fn capacity(&self) -> usize {
                self.table.capacity()
            }

            /// The map's hasher.
            pub fn hasher(&self) -> &S {
                &self.hasher
            }

            /// The prime size of the table, or 0 before the first allocation.
            pub fn slots(&self) -> usize {
                self.table.slots()
            }

            /// The heap memory of the map itself, without any that keys and values own.
            ///
            /// Pages that no entry has reached yet count here, but are usually not resident.
            pub fn allocated_bytes(&self) -> usize {
                self.table.allocated_bytes()
            }

            /// The entries, in no particular order.
            ///
            /// Each key that this thread could see before the call comes exactly once. A key that
            /// is inserted meanwhile comes once or not at all.
            pub fn iter(&self) -> $crate::map::Iter<'_, K, V> {
                $crate::map::Iter(self.table.iter())
            }

            /// The keys, as for [`iter`](Self::iter).
            pub fn keys(&self) -> $crate::map::Keys<'_, K, V> {
                $crate::map::Keys(self.table.iter())
            }

            /// The values, as for [`iter`](Self::iter).
            pub fn values(&self) -> $crate::map::Values<'_, K, V> {
                $crate::map::Values(self.table.iter())
            }

            /// The entries, with values that can be changed.
            pub fn iter_mut(&mut self) -> $crate::map::IterMut<'_, K, V> {
                $crate::map::IterMut(self.table.iter_mut())
            }

            /// The values, which can be changed.
            pub fn values_mut(&mut self) -> $crate::map::ValuesMut<'_, K, V> {
                $crate::map::ValuesMut(self.table.iter_mut())
            }

            /// Takes the keys out of the map.
            pub fn into_keys(self) -> $crate::map::IntoKeys<K, V> {
                $crate::map::IntoKeys(self.table.into_iter())
            }

            /// Takes the values out of the map.
            pub fn into_values(self) -> $crate::map::IntoValues<K, V> {
                $crate::map::IntoValues(self.table.into_iter())
            }

            /// Drops every entry, and keeps the memory.
            pub fn clear(&mut self) {
                self.table.clear();
            }

            /// The entry whose key `eq` accepts. `hash` is `map.hasher().hash_one(key)`.
            ///
            /// With any other hash the entry is usually not found.
            #[inline]
            pub fn get_hashed(
                &self,
                hash: u64,
                mut eq: impl FnMut(&K) -> bool,
            ) -> Option<(&K, &V)> {
                let (key, value): &(K, V) =
                    (self.table.find(Hash32::mix(hash), |(key, _)| eq(key)))?.entry;
                Some((key, value))
            }
        }

        impl<K, V, S: BuildHasher> $Map<K, V, S> {
            /// The value of `key`. It stays valid for as long as the map is borrowed.
            ///
            /// A lookup takes no lock or guard, and writes no shared memory.
            #[inline]
            pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<&V> {
                self.get_key_value(key).map(|(_, value)| value)
            }

            /// The stored key that equals `key`, and its value.
            #[inline]
            pub fn get_key_value<Q: Hash + Equivalent<K> + ?Sized>(
                &self,
                key: &Q,
            ) -> Option<(&K, &V)> {
                self.get_hashed(self.hasher.hash_one(key), |stored| key.equivalent(stored))
            }

            /// Whether `key` is in the map.
            #[inline]
            pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
                self.get_key_value(key).is_some()
            }

            /// The values of `keys`, in order. In a large map this is much faster than a loop of
            /// [`get`](Self::get), because it reads a few dozen keys ahead and overlaps their cache
            /// misses. It allocates nothing.
            ///
            /// ```
            #[doc = concat!("let map = quadmap::", stringify!($Map), "::with_capacity(2);")]
            /// map.insert(1, "one").unwrap();
            /// assert!(map.get_many(&[1, 2]).eq([Some(&"one"), None]));
            /// ```
            #[inline]
            pub fn get_many<'q, Q, I>(&self, keys: I) -> impl Iterator<Item = Option<&V>>
            where
                Q: Hash + Equivalent<K> + ?Sized + 'q,
                I: IntoIterator<Item = &'q Q>,
            {
                self.find_many(keys)
                    .map(|entry| entry.map(|(_, value)| value))
            }

            #[inline]
            pub(crate) fn find_many<'q, Q, I>(
                &self,
                keys: I,
            ) -> impl Iterator<Item = Option<&(K, V)>>
            where
                Q: Hash + Equivalent<K> + ?Sized + 'q,
                I: IntoIterator<Item = &'q Q>,
            {
                let hashed = keys.into_iter().map(|key| (self.hash(key), key));
                (self.table).find_many(hashed, |key: &Q, (stored, _)| key.equivalent(stored))
            }

            /// The value of `key`, to change.
            pub fn get_mut<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<&mut V> {
                let hash: Hash32 = self.hash(key);
                let entry: &mut (K, V) = self
                    .table
                    .find_mut(hash, |(stored, _)| key.equivalent(stored))?;
                Some(&mut entry.1)
            }

            /// The paper's cost of looking `key` up: the position in its probe sequence, from 1, of
            /// the key or of the first empty slot. It is 0 before the first allocation.
            ///
            /// During a growth this is the position in the table where the search ends.
            pub fn probe_count<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> usize {
                (self.table).probe_count(self.hash(key), |(stored, _)| key.equivalent(stored))
            }

            #[inline]
            fn hash<Q: Hash + ?Sized>(&self, key: &Q) -> Hash32 {
                Hash32::mix(self.hasher.hash_one(key))
            }
        }

        impl<K: Debug, V: Debug, S> Debug for $Map<K, V, S> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_map().entries(self).finish()
            }
        }

        impl<K: Hash + Eq, V: PartialEq, S: BuildHasher> PartialEq for $Map<K, V, S> {
            fn eq(&self, other: &Self) -> bool {
                self.len() == other.len()
                    && self
                        .iter()
                        .all(|(key, value)| other.get(key) == Some(value))
            }
        }

        impl<K: Hash + Eq, V: Eq, S: BuildHasher> Eq for $Map<K, V, S> {}

        /// Panics if the key is absent.
        impl<K, V, S: BuildHasher, Q: Hash + Equivalent<K> + ?Sized> Index<&Q> for $Map<K, V, S> {
            type Output = V;

            #[track_caller]
            fn index(&self, key: &Q) -> &V {
                self.get(key).expect("the key is not in the map")
            }
        }

        impl<K, V, S> IntoIterator for $Map<K, V, S> {
            type Item = (K, V);
            type IntoIter = $crate::map::IntoIter<K, V>;

            fn into_iter(self) -> Self::IntoIter {
                $crate::map::IntoIter(self.table.into_iter())
            }
        }

        impl<'a, K, V, S> IntoIterator for &'a $Map<K, V, S> {
            type Item = (&'a K, &'a V);
            type IntoIter = $crate::map::Iter<'a, K, V>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }

        impl<'a, K, V, S> IntoIterator for &'a mut $Map<K, V, S> {
            type Item = (&'a K, &'a mut V);
            type IntoIter = $crate::map::IterMut<'a, K, V>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter_mut()
            }
        }
    };
}
pub(super) use common_map_api;
