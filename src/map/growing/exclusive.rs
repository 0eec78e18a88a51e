//! Overwriting and removing, which take `&mut self`.

use std::hash::{BuildHasher, Hash};
use std::mem;

use equivalent::Equivalent;

use super::QuadMap;
use super::shared::raise;
use crate::map::common::{example, exclusive_calls};

impl<K, V, S> QuadMap<K, V, S> {
    /// Sets the value of `key`, and returns the old one. This is std's `insert`, and like that it
    /// keeps a key that is already stored.
    ///
    /// ```
    /// let mut map = quadmap::QuadMap::new();
    /// assert_eq!(map.replace("port", 80), None);
    /// assert_eq!(map.replace("port", 443), Some(80));
    /// assert_eq!(map["port"], 443);
    /// ```
    pub fn replace(&mut self, key: K, value: V) -> Option<V>
    where
        K: Hash + Eq,
        S: BuildHasher,
    {
        self.insert_or_update(key, value, |(_, old), (_, new)| mem::replace(old, new))
    }

    /// Inserts the pair if its key is new. Otherwise gives `update` the stored pair and this one.
    pub(crate) fn insert_or_update<R>(
        &mut self,
        key: K,
        value: V,
        update: impl FnOnce(&mut (K, V), (K, V)) -> R,
    ) -> Option<R>
    where
        K: Hash + Eq,
        S: BuildHasher,
    {
        let hash = self.hash(&key);
        if let Some(stored) = self.table.find_mut(hash, |(stored, _)| *stored == key) {
            return Some(update(stored, (key, value)));
        }
        let Ok(_) = self.table.pair_by_key(hash, key, || value, raise);
        None
    }

    /// Removes `key` and returns its value, in constant amortised time. Now and then one removal
    /// rebuilds the index, which takes time and 8 bytes for each entry.
    ///
    /// ```
    /// let mut map = quadmap::QuadMap::from([("a", 1)]);
    /// assert_eq!(map.remove("a"), Some(1));
    /// assert_eq!(map.remove("a"), None);
    /// ```
    pub fn remove<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        S: BuildHasher,
    {
        self.remove_entry(key).map(|(_, value)| value)
    }

    /// Removes `key` and returns the stored pair.
    ///
    /// ```
    /// let mut map = quadmap::QuadMap::from([("a", 1)]);
    /// assert_eq!(map.remove_entry("a"), Some(("a", 1)));
    /// ```
    pub fn remove_entry<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        S: BuildHasher,
    {
        let hash = self.hash(key);
        let eq = |(stored, _): &(K, V)| key.equivalent(stored);
        self.table.remove(hash, eq, None)
    }

    /// Keeps the entries that `keep` accepts, and drops the others at once.
    ///
    /// ```
    /// let mut map = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// map.retain(|_, value| *value % 2 == 0);
    /// assert!(map.keys().eq(&["b"]));
    /// ```
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        self.table.retain(|(key, value)| keep(key, value), None);
    }
}

exclusive_calls!(QuadMap);
