//! The calls that need the map to themselves.

macro_rules! exclusive_calls {
    ($Map:ident) => {
        impl<K, V, S> $Map<K, V, S> {
            /// The value of `key`, to change.
            ///
            #[doc = example!($Map, mut)]
            /// *map.get_mut("a").unwrap() += 10;
            /// assert_eq!(map["a"], 11);
            /// ```
            pub fn get_mut<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
            where
                S: BuildHasher,
            {
                let hash = self.hash(key);
                let eq = |(stored, _): &(K, V)| key.equivalent(stored);
                self.table.find_mut(hash, eq).map(|(_, value)| value)
            }

            /// The entries, with values that can be changed.
            ///
            #[doc = example!($Map, mut)]
            /// for (key, value) in map.iter_mut() {
            ///     *value += key.len();
            /// }
            /// assert_eq!(map["b"], 3);
            /// ```
            pub fn iter_mut(&mut self) -> $crate::map::IterMut<'_, K, V> {
                $crate::map::IterMut(self.table.iter_mut())
            }

            /// The values, which can be changed.
            ///
            #[doc = example!($Map, mut)]
            /// map.values_mut().for_each(|value| *value *= 10);
            /// assert_eq!(map["b"], 20);
            /// ```
            pub fn values_mut(&mut self) -> $crate::map::ValuesMut<'_, K, V> {
                $crate::map::ValuesMut(self.table.iter_mut())
            }

            /// Drops every entry, and keeps the memory.
            ///
            #[doc = example!($Map, mut)]
            /// map.clear();
            /// assert!(map.is_empty() && map.capacity() >= 2);
            /// ```
            pub fn clear(&mut self) {
                self.table.clear();
            }

            /// Takes every entry out, and keeps the memory. Dropping the iterator drops the rest.
            ///
            #[doc = example!($Map, mut)]
            /// assert_eq!(map.drain().map(|(_, value)| value).sum::<i32>(), 3);
            /// assert!(map.is_empty() && map.capacity() >= 2);
            /// ```
            pub fn drain(&mut self) -> $crate::map::Drain<'_, K, V> {
                $crate::map::Drain(self.table.drain())
            }

            /// Takes the keys out of the map.
            ///
            #[doc = example!($Map)]
            /// assert_eq!(map.into_keys().min(), Some("a"));
            /// ```
            pub fn into_keys(self) -> $crate::map::IntoKeys<K, V> {
                $crate::map::IntoKeys(self.table.into_iter())
            }

            /// Takes the values out of the map.
            ///
            #[doc = example!($Map)]
            /// assert_eq!(map.into_values().max(), Some(2));
            /// ```
            pub fn into_values(self) -> $crate::map::IntoValues<K, V> {
                $crate::map::IntoValues(self.table.into_iter())
            }
        }
    };
}
pub(crate) use exclusive_calls;
