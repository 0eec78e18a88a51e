//! Counting and iterating a shared map.

use super::FixedMap;
use crate::map::{Iter, Keys, Values};

impl<K, V, S> FixedMap<K, V, S> {
    /// The number of entries.
    ///
    /// It is exact when no insert is running, and otherwise may lag, but never leads. It
    /// adds up a counter for each thread that has inserted, to a limit of about 256, so keep
    /// it out of hot loops. [`is_empty`](Self::is_empty) is quick however many there were.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert_eq!(map.len(), 2);
    /// ```
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether [`len`](Self::len) is 0.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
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
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// let mut entries: Vec<_> = map.iter().collect();
    /// entries.sort();
    /// assert_eq!(entries, [(&"a", &1), (&"b", &2)]);
    /// ```
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.table.iter())
    }

    /// The keys of the entries that [`iter`](Self::iter) would yield.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert_eq!(map.keys().max(), Some(&"b"));
    /// ```
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.table.iter())
    }

    /// The values of the entries that [`iter`](Self::iter) would yield.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<_, _>::from_iter([("a", 1), ("b", 2)]);
    /// assert_eq!(map.values().sum::<i32>(), 3);
    /// ```
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.table.iter())
    }
}
