//! Overwriting and removing, which take `&mut self`.

use std::hash::{BuildHasher, Hash};
use std::mem;

use equivalent::Equivalent;

use super::{FixedMap, rehash};
use crate::error::Full;
use crate::map::common::{example, exclusive_calls};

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
        self.value_by_key(hash, key, || value).map(|_| None)
    }

    /// Removes `key` and returns its value, in constant amortised time. That makes room for another
    /// key.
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
    #[doc = example!(FixedMap, mut)]
    /// assert_eq!(map.remove_entry("a"), Some(("a", 1)));
    /// ```
    pub fn remove_entry<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<(K, V)> {
        let hash = self.hash(key);
        let eq = |(stored, _): &(K, V)| key.equivalent(stored);
        self.table.remove(hash, eq, Some(&rehash(&self.hasher)))
    }

    /// Keeps the entries that `keep` accepts, and drops the others at once.
    ///
    #[doc = example!(FixedMap, mut)]
    /// map.retain(|_, value| *value % 2 == 0);
    /// assert!(map.keys().eq(&["b"]));
    /// ```
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        let keep = |(key, value): &mut (K, V)| keep(key, value);
        self.table.retain(keep, Some(&rehash(&self.hasher)));
    }
}

exclusive_calls!(FixedMap);
