//! The calls that need the map to themselves.

use std::hash::{BuildHasher, Hash};
use std::mem;

use equivalent::Equivalent;

use super::{FixedMap, rehash};
use crate::error::Full;
use crate::map::{Drain, IntoKeys, IntoValues, IterMut, ValuesMut};

impl<K: Hash, V, S: BuildHasher> FixedMap<K, V, S> {
    /// Sets the value of `key`, and returns the old one. This is std's `insert`, and like that it
    /// keeps a key that is already stored.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::new(1);
    /// assert_eq!(map.replace("http", 80), Ok(None));
    /// assert_eq!(map.replace("http", 8080), Ok(Some(80)));
    /// assert!(map.replace("ssh", 22).is_err());
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full.
    pub fn replace(&mut self, key: K, value: V) -> Result<Option<V>, Full<K, V>>
    where
        K: Eq,
    {
        let hash = self.hash(&key);
        if let Some((_, old)) = self.table.find_mut(hash, |(stored, _)| *stored == key) {
            return Ok(Some(mem::replace(old, value)));
        }
        // The key is absent, so there is no need to compare it again.
        if let Err(vacancy) = self.table.entry(hash, |_| false) {
            self.fill(vacancy, (key, value), K::eq)?;
        }
        Ok(None)
    }

    /// Removes `key` and returns its value. That makes room for another key.
    ///
    /// It takes amortised O(1/ε) time, where [ε](crate::Builder::epsilon) is the share of slots that
    /// are kept free. Once the removals come to half that share, one of them rebuilds the index, and
    /// hashes every key for it.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::new(1);
    /// assert_eq!(map.insert("a", 1), Ok(&1));
    /// assert_eq!(map.remove("a"), Some(1));
    /// assert_eq!(map.insert("b", 2), Ok(&2));
    /// ```
    pub fn remove<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<V> {
        self.remove_entry(key).map(|(_, value)| value)
    }

    /// Removes `key` and returns the stored pair.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert_eq!(map.remove_entry("a"), Some(("a", 1)));
    /// ```
    pub fn remove_entry<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<(K, V)> {
        let hash = self.hash(key);
        let eq = |(stored, _): &(K, V)| key.equivalent(stored);
        self.table.remove(hash, eq, Some(&rehash(&self.hasher)))
    }

    /// Keeps the entries that `keep` accepts, and drops the others at once.
    ///
    /// It costs one walk over the entries, and then a [removal](Self::remove) for each that it drops.
    /// It works even when the allocator refuses memory.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// map.retain(|_, value| *value % 2 == 0);
    /// assert!(map.keys().eq(&["b"]));
    /// ```
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        let keep = |(key, value): &mut (K, V)| keep(key, value);
        self.table.retain(keep, Some(&rehash(&self.hasher)));
    }
}

impl<K, V, S> FixedMap<K, V, S> {
    /// The value of `key`, to change.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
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
    /// ```
    /// let mut map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// for (key, value) in map.iter_mut() {
    ///     *value += key.len();
    /// }
    /// assert_eq!(map["b"], 3);
    /// ```
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut(self.table.iter_mut())
    }

    /// The values, which can be changed.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// map.values_mut().for_each(|value| *value *= 10);
    /// assert_eq!(map["b"], 20);
    /// ```
    pub fn values_mut(&mut self) -> ValuesMut<'_, K, V> {
        ValuesMut(self.table.iter_mut())
    }

    /// Drops every entry, and keeps the memory.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// map.clear();
    /// assert!(map.is_empty() && map.capacity() >= 2);
    /// ```
    pub fn clear(&mut self) {
        self.table.clear();
    }

    /// Takes every entry out, and keeps the memory. Dropping the iterator drops the rest.
    ///
    /// ```
    /// let mut map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert_eq!(map.drain().map(|(_, value)| value).sum::<i32>(), 3);
    /// assert!(map.is_empty() && map.capacity() >= 2);
    /// ```
    pub fn drain(&mut self) -> Drain<'_, K, V> {
        Drain(self.table.drain())
    }

    /// Takes the keys out of the map.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert_eq!(map.into_keys().min(), Some("a"));
    /// ```
    pub fn into_keys(self) -> IntoKeys<K, V> {
        IntoKeys(self.table.into_iter())
    }

    /// Takes the values out of the map.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert_eq!(map.into_values().max(), Some(2));
    /// ```
    pub fn into_values(self) -> IntoValues<K, V> {
        IntoValues(self.table.into_iter())
    }
}
