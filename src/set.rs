//! The set and its iterators.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};

use crate::map::{self, iterator};
use crate::sync::const_fn;
use crate::{DefaultHashBuilder, Equivalent, ProbeStats, QuadMap, TryReserveError};

/// A lock-free, insert-only hash set: a [`QuadMap`] with no values, and the same guarantees.
///
/// ```
/// let seen: quadmap::QuadSet<String> = quadmap::QuadSet::new();
/// assert!(seen.insert("event-1".to_owned()));
/// assert!(!seen.insert("event-1".to_owned()));
///
/// let shared: &str = seen.get_or_insert_ref("event-2");
/// assert!(seen.contains(shared));
/// ```
#[derive(Clone)]
pub struct QuadSet<T, S = DefaultHashBuilder> {
    pub(crate) map: QuadMap<T, (), S>,
}

iterator! {
    /// The items of a set.
    Iter<'a, T>(map::Keys<'a, T, ()>): Clone,
    |item| -> &'a T { item }
}

iterator! {
    /// The items taken out of a set.
    IntoIter<T>(map::IntoKeys<T, ()>): ExactSizeIterator,
    |item| -> T { item }
}

impl<T> QuadSet<T> {
    const_fn! {
        /// An empty set. It allocates nothing.
        pub fn new() -> Self {
            Self { map: QuadMap::new() }
        }
    }

    /// A set that takes `capacity` items, from any number of threads, without growing.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<T, S> QuadSet<T, S> {
    const_fn! {
        /// An empty set with this hasher. It allocates nothing.
        pub fn with_hasher(hasher: S) -> Self {
            Self { map: QuadMap::with_hasher(hasher) }
        }
    }

    /// As [`with_capacity`](QuadSet::with_capacity), with this hasher.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self {
            map: QuadMap::with_capacity_and_hasher(capacity, hasher),
        }
    }

    /// As [`QuadMap::len`].
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether [`len`](Self::len) is 0.
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// How many items fit without growing.
    pub fn capacity(&self) -> usize {
        self.map.capacity()
    }

    /// The set's hasher.
    pub fn hasher(&self) -> &S {
        self.map.hasher()
    }

    /// As [`QuadMap::slots`].
    pub fn slots(&self) -> usize {
        self.map.slots()
    }

    /// As [`QuadMap::allocated_bytes`].
    pub fn allocated_bytes(&self) -> usize {
        self.map.allocated_bytes()
    }

    /// As [`QuadMap::probe_stats`].
    pub fn probe_stats(&self) -> ProbeStats {
        self.map.probe_stats()
    }

    /// The items, as for [`QuadMap::iter`].
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.map.keys())
    }

    /// Makes room for `additional` more items.
    pub fn reserve(&self, additional: usize) {
        self.map.reserve(additional);
    }

    /// As [`QuadMap::try_reserve`].
    ///
    /// # Errors
    /// On an impossible capacity or a failed allocation. The set keeps every item.
    pub fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        self.map.try_reserve(additional)
    }

    /// As [`QuadMap::get_hashed`].
    #[inline]
    pub fn get_hashed(&self, hash: u64, eq: impl FnMut(&T) -> bool) -> Option<&T> {
        self.map.get_hashed(hash, eq).map(|(item, ())| item)
    }

    /// As [`QuadMap::get_or_insert_hashed`].
    #[inline]
    pub fn get_or_insert_hashed(
        &self,
        hash: u64,
        eq: impl FnMut(&T) -> bool,
        make: impl FnOnce() -> T,
    ) -> &T {
        self.map.get_or_insert_hashed(hash, eq, || (make(), ())).0
    }

    /// Keeps the items that `keep` accepts, and drops the others at once.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.map.retain(|item, ()| keep(item));
    }

    /// Drops every item, and keeps the memory.
    pub fn clear(&mut self) {
        self.map.clear();
    }

    /// As [`QuadMap::shrink_to_fit`].
    pub fn shrink_to_fit(&mut self) {
        self.map.shrink_to_fit();
    }
}

impl<T, S: BuildHasher> QuadSet<T, S> {
    /// The stored item that equals `item`.
    #[inline]
    pub fn get<Q: Hash + Equivalent<T> + ?Sized>(&self, item: &Q) -> Option<&T> {
        self.map.get_key_value(item).map(|(stored, ())| stored)
    }

    /// Whether `item` is in the set.
    #[inline]
    pub fn contains<Q: Hash + Equivalent<T> + ?Sized>(&self, item: &Q) -> bool {
        self.map.contains_key(item)
    }

    /// As [`QuadMap::get_many`].
    #[inline]
    pub fn get_many<'q, Q, I>(&self, items: I) -> impl Iterator<Item = Option<&T>>
    where
        Q: Hash + Equivalent<T> + ?Sized + 'q,
        I: IntoIterator<Item = &'q Q>,
    {
        (self.map.find_many(items)).map(|entry| entry.map(|(stored, ())| stored))
    }

    /// The stored item that equals `item`. An owned copy is made only if there is none.
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, item: &Q) -> &T
    where
        Q: Hash + Equivalent<T> + ToOwned<Owned = T> + ?Sized,
    {
        let eq = |stored: &T| item.equivalent(stored);
        self.get_or_insert_hashed(self.hasher().hash_one(item), eq, || item.to_owned())
    }

    /// As [`QuadMap::probe_count`].
    pub fn probe_count<Q: Hash + Equivalent<T> + ?Sized>(&self, item: &Q) -> usize {
        self.map.probe_count(item)
    }

    /// Removes `item`, and returns whether it was there.
    pub fn remove<Q: Hash + Equivalent<T> + ?Sized>(&mut self, item: &Q) -> bool {
        self.take(item).is_some()
    }

    /// Removes and returns the stored item that equals `item`.
    pub fn take<Q: Hash + Equivalent<T> + ?Sized>(&mut self, item: &Q) -> Option<T> {
        self.map.remove_entry(item).map(|(stored, ())| stored)
    }
}

impl<T: Hash + Eq, S: BuildHasher> QuadSet<T, S> {
    /// Returns whether `item` is new. Of threads that race with equal items, one gets `true`.
    #[inline]
    pub fn insert(&self, item: T) -> bool {
        self.map.insert(item, ()).is_ok()
    }

    /// The stored item that equals `item`, which is inserted if there is none.
    #[inline]
    pub fn get_or_insert(&self, item: T) -> &T {
        &self.map.pair(item, || ()).0
    }

    /// As [`QuadMap::insert_many`].
    pub fn insert_many(&self, items: impl IntoIterator<Item = T>) -> usize {
        self.map
            .insert_many(items.into_iter().map(|item| (item, ())))
    }
}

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
impl<T: Hash + Eq, S: BuildHasher> Extend<T> for &QuadSet<T, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        (&self.map).extend(items.into_iter().map(|item| (item, ())));
    }
}

impl<T: Hash + Eq, S: BuildHasher> Extend<T> for QuadSet<T, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        (&*self).extend(items);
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
