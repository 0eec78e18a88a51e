//! The calls that need the map to themselves.

use std::hash::{BuildHasher, Hash};
use std::mem;

use super::OnceMap;
use crate::Equivalent;

impl<K, V, S: BuildHasher> OnceMap<K, V, S> {
    /// The value of `key`, to change, if it is finished.
    ///
    /// ```
    /// let mut ports = quadmap::OnceMap::new();
    /// ports.get_or_init("http", || 80);
    /// *ports.get_mut("http").unwrap() += 8000;
    /// assert_eq!(ports.get("http"), Some(&8080));
    /// ```
    pub fn get_mut<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<&mut V> {
        self.cells.get_mut(key)?.get_mut()
    }

    /// Stores `value` and returns the one that `key` had, as `insert` does in std's map.
    ///
    /// ```
    /// let mut ports = quadmap::OnceMap::new();
    /// assert_eq!(ports.replace("http", 80), None);
    /// assert_eq!(ports.replace("http", 8080), Some(80));
    /// ```
    pub fn replace(&mut self, key: K, value: V) -> Option<V>
    where
        K: Hash + Eq,
    {
        let hash = self.cells.hash(&key);
        let table = &mut self.cells.table;
        let stored = table.find_mut(hash, |(stored, _)| *stored == key);
        if let Some(current) = stored.and_then(|(_, cell)| cell.get_mut()) {
            return Some(mem::replace(current, value));
        }
        let (_, cell) = self.cells.get_or_insert_pair(hash, key, self.new_cell());
        _ = cell.set(&self.shared, value);
        None
    }

    /// Removes `key` and returns its value. A failed key has none, but is freed too.
    /// [`QuadMap::remove`](crate::QuadMap::remove) says what that costs.
    ///
    /// ```
    /// let mut ports = quadmap::OnceMap::new();
    /// ports.get_or_init("http", || 80);
    /// assert_eq!(ports.remove("http"), Some(80));
    /// assert_eq!(ports.get_or_init("http", || 8080), &8080);
    /// ```
    pub fn remove<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<V> {
        self.shared.waiters.clear();
        // The key is dropped after the count is right, since its destructor may panic.
        let (key, mut cell) = self.cells.remove_entry(key)?;
        if cell.get_mut().is_some() {
            self.shared.finished.subtract(1);
        }
        drop(key);
        cell.into_inner()
    }
}

impl<K, V, S> OnceMap<K, V, S> {
    /// Keeps the finished keys that `keep` accepts. It drops the others, and every failed key.
    /// [`QuadMap::retain`](crate::QuadMap::retain) says what that costs.
    ///
    /// ```
    /// let mut squares: quadmap::OnceMap<_, _> = (0..10).map(|n| (n, n * n)).collect();
    /// squares.retain(|_, square| *square > 50);
    /// assert_eq!(squares.len(), 2);
    /// ```
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        self.shared.waiters.clear();
        self.cells.retain(|key, cell| {
            let Some(value) = cell.get_mut() else {
                return false;
            };
            let kept = keep(key, value);
            self.shared.finished.subtract(usize::from(!kept));
            kept
        });
    }

    /// Drops every key, the failed ones too, and keeps the memory.
    ///
    /// ```
    /// let mut ports = quadmap::OnceMap::new();
    /// ports.get_or_init("http", || 80);
    /// ports.clear();
    /// assert!(ports.is_empty());
    /// ```
    pub fn clear(&mut self) {
        self.reset_shared();
        self.cells.clear();
    }

    /// Takes the finished keys and their values out, drops the failed keys, and keeps the memory.
    /// Dropping the iterator drops the rest.
    ///
    /// ```
    /// let mut ports = quadmap::OnceMap::new();
    /// ports.get_or_init("http", || 80);
    /// assert!(ports.drain().eq([("http", 80)]));
    /// assert!(ports.is_empty());
    /// ```
    pub fn drain(&mut self) -> super::Drain<'_, K, V> {
        let left = self.len();
        self.reset_shared();
        super::Drain {
            cells: self.cells.drain(),
            left,
        }
    }

    fn reset_shared(&mut self) {
        self.shared.waiters.clear();
        self.shared.finished.subtract(self.len());
    }
}
