//! The std traits.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use equivalent::Equivalent;

use super::{FixedMap, rehash};
use crate::map::common::common_traits;

common_traits!(FixedMap);

/// Clones the entries that [`iter`](FixedMap::iter) would yield, into a map of the same capacity.
/// If this map has not allocated its table yet, neither does the clone.
impl<K: Clone + Hash, V: Clone, S: Clone + BuildHasher> Clone for FixedMap<K, V, S> {
    fn clone(&self) -> Self {
        let table = self.table.duplicate(Some(&rehash(&self.hasher)));
        let hasher = self.hasher.clone();
        Self { table, hasher }
    }
}

/// The capacity is the number of pairs, repeats included, and all are buffered to count them. On a
/// repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher + Default> FromIterator<(K, V)> for FixedMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let (pairs, mut buffer) = (pairs.into_iter(), Vec::new());
        // `collect` would panic on a false size hint.
        let _ = buffer.try_reserve(pairs.size_hint().0);
        pairs.for_each(|pair| buffer.push(pair));
        let map = Self::with_capacity_and_hasher(buffer.len(), S::default());
        for (key, value) in buffer {
            // There is room for every pair, so the only refusal is of a repeated key.
            let _ = map.insert(key, value);
        }
        map
    }
}
