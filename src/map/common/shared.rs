//! Lookups and iteration.

macro_rules! lookup_calls {
    ($Map:ident) => {
        impl<K, V, S: BuildHasher> $Map<K, V, S> {
            /// The value of `key`. It stays valid for as long as the map is borrowed.
            ///
            /// A lookup takes no lock or guard, and writes no shared memory.
            ///
            #[doc = example!($Map)]
            /// assert_eq!(map.get("a"), Some(&1));
            /// assert_eq!(map.get("z"), None);
            /// ```
            #[inline]
            pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<&V> {
                self.get_key_value(key).map(|(_, value)| value)
            }

            /// The stored key that equals `key`, and its value.
            ///
            #[doc = example!($Map)]
            /// assert_eq!(map.get_key_value("a"), Some((&"a", &1)));
            /// ```
            #[inline]
            pub fn get_key_value<Q: Hash + Equivalent<K> + ?Sized>(
                &self,
                key: &Q,
            ) -> Option<(&K, &V)> {
                self.get_hashed(self.hasher.hash_one(key), |stored| key.equivalent(stored))
            }

            /// Whether `key` is in the map.
            ///
            #[doc = example!($Map)]
            /// assert!(map.contains_key("a") && !map.contains_key("z"));
            /// ```
            #[inline]
            pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
                self.get_key_value(key).is_some()
            }

            /// The values of `keys`, in order. In a large map this is faster than a loop of
            /// [`get`](Self::get), because it overlaps their cache misses. It allocates nothing.
            ///
            /// To do that it reads up to 32 keys before it answers the first. For a source that
            /// waits, such as a channel, call `get` in a loop.
            ///
            #[doc = example!($Map)]
            /// assert!(map.get_many(["b", "z"]).eq([Some(&2), None]));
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
                let eq = |key: &Q, (stored, _): &(K, V)| key.equivalent(stored);
                self.table.find_many(hashed, eq)
            }

            #[inline]
            pub(crate) fn hash<Q: Hash + ?Sized>(&self, key: &Q) -> Hash32 {
                Hash32::mix(self.hasher.hash_one(key))
            }
        }
    };
}
pub(crate) use lookup_calls;

macro_rules! listing_calls {
    ($Map:ident) => {
        impl<K, V, S> $Map<K, V, S> {
            /// The number of entries.
            ///
            /// It is exact when no insert is running, and otherwise may lag, but never leads. It
            /// adds up a counter for each thread that has inserted, to a limit of about 256, so keep
            /// it out of hot loops. [`is_empty`](Self::is_empty) is quick however many there were.
            ///
            #[doc = example!($Map)]
            /// assert_eq!(map.len(), 2);
            /// ```
            pub fn len(&self) -> usize {
                self.table.len()
            }

            /// Whether [`len`](Self::len) is 0.
            ///
            #[doc = example!($Map)]
            /// assert!(!map.is_empty());
            /// ```
            pub fn is_empty(&self) -> bool {
                self.table.is_empty()
            }

            /// The entries, in no promised order.
            ///
            /// Each key that this thread could see before the call comes exactly once. A key that
            /// is inserted meanwhile comes once or not at all.
            ///
            #[doc = example!($Map)]
            /// let mut entries: Vec<_> = map.iter().collect();
            /// entries.sort();
            /// assert_eq!(entries, [(&"a", &1), (&"b", &2)]);
            /// ```
            pub fn iter(&self) -> $crate::map::Iter<'_, K, V> {
                $crate::map::Iter(self.table.iter())
            }

            /// The keys of the entries that [`iter`](Self::iter) would yield.
            ///
            #[doc = example!($Map)]
            /// assert_eq!(map.keys().max(), Some(&"b"));
            /// ```
            pub fn keys(&self) -> $crate::map::Keys<'_, K, V> {
                $crate::map::Keys(self.table.iter())
            }

            /// The values of the entries that [`iter`](Self::iter) would yield.
            ///
            #[doc = example!($Map)]
            /// assert_eq!(map.values().sum::<i32>(), 3);
            /// ```
            pub fn values(&self) -> $crate::map::Values<'_, K, V> {
                $crate::map::Values(self.table.iter())
            }
        }
    };
}
pub(crate) use listing_calls;
