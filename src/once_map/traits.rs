//! The standard traits.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};

use super::OnceMap;
use crate::raw::once::Shared;
use crate::sync::user_model;

impl<K, V, S: Default> Default for OnceMap<K, V, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

impl<K: Debug, V: Debug, S> Debug for OnceMap<K, V, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

/// Clones the finished keys. It does not wait for initialisers that are running.
impl<K: Clone, V: Clone, S: Clone> Clone for OnceMap<K, V, S> {
    fn clone(&self) -> Self {
        let mut cells = self.cells.clone();
        let all = cells.len();
        cells.retain(|_, cell| cell.get().is_some());
        if cells.len() < all {
            cells.shrink_to_fit();
        }
        user_model!(return Self::watched(cells));
        let shared = Shared::new(cells.len());
        Self { cells, shared }
    }
}

/// Calls [`set`](OnceMap::set) on a shared map. On a repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher> Extend<(K, V)> for &OnceMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        let pairs = pairs.into_iter();
        // The keys may all be in the map already, and the hint may be wrong, so this is only a try.
        _ = self.cells.reserve_for_hint(pairs.size_hint().0);
        pairs.for_each(|(key, value)| _ = self.set(key, value));
    }
}

/// On a repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher> Extend<(K, V)> for OnceMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        Extend::extend(&mut &*self, pairs);
    }
}

/// Copies the pairs into a shared map. On a repeated key the first value wins.
impl<'a, K: Hash + Eq + Copy, V: Copy, S: BuildHasher> Extend<(&'a K, &'a V)>
    for &OnceMap<K, V, S>
{
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, pairs: I) {
        self.extend(pairs.into_iter().map(|(&key, &value)| (key, value)));
    }
}

/// Copies the pairs. On a repeated key the first value wins.
impl<'a, K: Hash + Eq + Copy, V: Copy, S: BuildHasher> Extend<(&'a K, &'a V)> for OnceMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, pairs: I) {
        self.extend(pairs.into_iter().map(|(&key, &value)| (key, value)));
    }
}

/// On a repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher + Default> FromIterator<(K, V)> for OnceMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.extend(pairs);
        map
    }
}
