//! Lookups by key.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::QuadMap;
use crate::map::pairs::{self, Entry};
use crate::math::slot::Hash32;

impl<K, V, S: BuildHasher> QuadMap<K, V, S> {
    /// The value of `key`. It stays valid for as long as the map is borrowed.
    ///
    /// A lookup takes no lock or guard, and writes no shared memory.
    ///
    /// ```
    /// let map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// assert_eq!(map.get("a"), Some(&1));
    /// assert_eq!(map.get("z"), None);
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<&V> {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// The stored key that equals `key`, and its value.
    ///
    /// ```
    /// let map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// assert_eq!(map.get_key_value("a"), Some((&"a", &1)));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_key_value<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        self.get_hashed(self.hasher.hash_one(key), |stored| key.equivalent(stored))
    }

    /// Whether `key` is in the map.
    ///
    /// ```
    /// let map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// assert!(map.contains_key("a") && !map.contains_key("z"));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get_key_value(key).is_some()
    }

    /// The values of `keys`, in order. In a large map this is faster than a loop of
    /// [`get`](Self::get), because it overlaps their cache misses. It allocates nothing.
    ///
    /// To do that it reads up to 32 keys before it answers the first. For a source that
    /// waits, such as a channel, call `get` in a loop.
    ///
    /// ```
    /// let map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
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
    pub(crate) fn find_many<'q, Q, I>(&self, keys: I) -> impl Iterator<Item = Option<&(K, V)>>
    where
        Q: Hash + Equivalent<K> + ?Sized + 'q,
        I: IntoIterator<Item = &'q Q>,
    {
        let hashed = keys.into_iter().map(|key| (self.hash(key), key));
        self.table.find_many(hashed, pairs::has_key)
    }

    /// The entry of `key`, or the place to insert one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Entry<'_, K, V> {
        self.table
            .entry(self.hash(key), |pair| pairs::has_key(key, pair))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn hash<Q: Hash + ?Sized>(&self, key: &Q) -> Hash32 {
        Hash32::mix(self.hasher.hash_one(key))
    }
}
