//! The std traits.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};

use super::{IntoIter, Iter, QuadSet};

impl<T, S: Default> Default for QuadSet<T, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

impl<T: Debug, S> Debug for QuadSet<T, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl<T: Hash + Eq, S: BuildHasher> PartialEq for QuadSet<T, S> {
    fn eq(&self, other: &Self) -> bool {
        self.map == other.map
    }
}

impl<T: Hash + Eq, S: BuildHasher> Eq for QuadSet<T, S> {}

/// Extends a shared set.
///
/// It reads up to 8 items ahead, as [`insert_many`](QuadSet::insert_many) does, so a source that waits
/// holds those back.
impl<T: Hash + Eq, S: BuildHasher> Extend<T> for &QuadSet<T, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        Extend::extend(&mut &self.map, items.into_iter().map(|item| (item, ())));
    }
}

/// It reads up to 8 items ahead, as [`insert_many`](QuadSet::insert_many) does, so a source that waits
/// holds those back.
impl<T: Hash + Eq, S: BuildHasher> Extend<T> for QuadSet<T, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        Extend::extend(&mut &*self, items);
    }
}

/// Extends a shared set with copies.
///
/// It reads up to 8 items ahead, as [`insert_many`](QuadSet::insert_many) does, so a source that waits
/// holds those back.
impl<'a, T: Hash + Eq + Copy + 'a, S: BuildHasher> Extend<&'a T> for &QuadSet<T, S> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        self.extend(items.into_iter().copied());
    }
}

/// Extends a set with copies.
///
/// It reads up to 8 items ahead, as [`insert_many`](QuadSet::insert_many) does, so a source that waits
/// holds those back.
impl<'a, T: Hash + Eq + Copy + 'a, S: BuildHasher> Extend<&'a T> for QuadSet<T, S> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        self.extend(items.into_iter().copied());
    }
}

impl<T: Hash + Eq, S: BuildHasher + Default> FromIterator<T> for QuadSet<T, S> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self {
            map: items.into_iter().map(|item| (item, ())).collect(),
        }
    }
}

impl<T: Hash + Eq, const N: usize> From<[T; N]> for QuadSet<T> {
    fn from(items: [T; N]) -> Self {
        items.into_iter().collect()
    }
}

impl<T, S> IntoIterator for QuadSet<T, S> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self.map.into_keys())
    }
}

impl<'a, T, S> IntoIterator for &'a QuadSet<T, S> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}
