//! The std traits.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use equivalent::Equivalent;

use super::QuadMap;
use crate::map::common::common_traits;

common_traits!(QuadMap);

impl<K, V, S: Default> Default for QuadMap<K, V, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

/// Clones the entries that [`iter`](QuadMap::iter) would yield. The clone takes no more memory
/// than this map does.
impl<K: Clone, V: Clone, S: Clone> Clone for QuadMap<K, V, S> {
    fn clone(&self) -> Self {
        Self {
            table: self.table.duplicate(None),
            hasher: self.hasher.clone(),
        }
    }
}

/// Extends a shared map. On a repeated key the first value wins.
///
/// It reads up to 8 items ahead, as [`insert_many`](QuadMap::insert_many) does, so a source that waits
/// holds those back.
impl<K: Hash + Eq, V, S: BuildHasher> Extend<(K, V)> for &QuadMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        let pairs = pairs.into_iter();
        let _ = self.reserve_for_hint(pairs.size_hint().0);
        self.insert_many(pairs);
    }
}

/// On a repeated key the first value wins.
///
/// It reads up to 8 items ahead, as [`insert_many`](QuadMap::insert_many) does, so a source that waits
/// holds those back.
impl<K: Hash + Eq, V, S: BuildHasher> Extend<(K, V)> for QuadMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        Extend::extend(&mut &*self, pairs);
    }
}

/// Extends a shared map with copies. On a repeated key the first value wins.
///
/// It reads up to 8 items ahead, as [`insert_many`](QuadMap::insert_many) does, so a source that waits
/// holds those back.
impl<'a, K: Hash + Eq + Copy, V: Copy, S: BuildHasher> Extend<(&'a K, &'a V)>
    for &QuadMap<K, V, S>
{
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, pairs: I) {
        self.extend(pairs.into_iter().map(|(&key, &value)| (key, value)));
    }
}

/// Extends a map with copies. On a repeated key the first value wins.
///
/// It reads up to 8 items ahead, as [`insert_many`](QuadMap::insert_many) does, so a source that waits
/// holds those back.
impl<'a, K: Hash + Eq + Copy, V: Copy, S: BuildHasher> Extend<(&'a K, &'a V)> for QuadMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, pairs: I) {
        Extend::extend(&mut &*self, pairs);
    }
}

/// On a repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher + Default> FromIterator<(K, V)> for QuadMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.extend(pairs);
        map
    }
}

/// On a repeated key the first value wins.
impl<K: Hash + Eq, V, const N: usize> From<[(K, V); N]> for QuadMap<K, V> {
    fn from(pairs: [(K, V); N]) -> Self {
        pairs.into_iter().collect()
    }
}
