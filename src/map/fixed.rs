//! The map that never grows.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use super::common::common_map_api;
use super::pairs::{self, Offer};
use crate::math::plan::Plan;
use crate::math::slot::Hash32;
use crate::raw::table::{Reason, Table};
use crate::{DefaultHashBuilder, Equivalent, Full, InsertError, ProbeStats, TryReserveError};

/// A lock-free, insert-only hash map that takes exactly [`capacity`](Self::capacity) keys.
///
/// This is the paper's table. It is smaller than a [`QuadMap`](crate::QuadMap) by 4 bytes an entry,
/// and its memory is bounded whatever strangers send. An insert fails with [`Full`] only when the
/// stored keys and the inserts in flight have reached the capacity. A full map still serves its
/// keys.
///
/// ```
/// use quadmap::{FixedMap, InsertError};
///
/// let mut map = FixedMap::with_capacity(1);
/// assert_eq!(map.insert("a", 1), Ok(&1));
/// assert!(matches!(map.insert("b", 2), Err(InsertError::Full(_))));
/// assert_eq!(map.get_or_insert("a", 3), Ok(&1));
///
/// map.remove("a");
/// assert_eq!(map.insert("b", 2), Ok(&2));
/// ```
pub struct FixedMap<K, V, S = DefaultHashBuilder> {
    pub(crate) table: Table<(K, V)>,
    pub(crate) hasher: S,
}

common_map_api!(FixedMap);

/// The whole table is allocated up front, so no room can only mean full.
fn full<K, V>(offer: &mut Offer<K, V>, _: TryReserveError) -> Full<K, V> {
    let (key, value): (K, V) = pairs::withdraw(offer);
    Full { key, value }
}

fn rehash<K: Hash, V>(hasher: &impl BuildHasher) -> impl Fn(&(K, V)) -> Hash32 {
    |(key, _)| Hash32::mix(hasher.hash_one(key))
}

impl<K, V> FixedMap<K, V> {
    /// A map for exactly `capacity` keys.
    ///
    /// # Panics
    /// If `capacity` is past [`MAX_CAPACITY`](crate::MAX_CAPACITY). A [`Builder`](crate::Builder)
    /// returns that, and a failed allocation, as an error.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K, V, S> FixedMap<K, V, S> {
    /// As [`with_capacity`](FixedMap::with_capacity), with this hasher.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let table: Table<(K, V)> = Table::with_capacity(Plan::fixed(None, capacity), capacity)
            .unwrap_or_else(|error| error.raise());
        Self { table, hasher }
    }

    /// As [`QuadMap::get_or_insert_hashed`](crate::QuadMap::get_or_insert_hashed).
    ///
    /// # Errors
    /// If the key is new and the map is full.
    #[inline]
    pub fn get_or_insert_hashed(
        &self,
        hash: u64,
        eq: impl FnMut(&K) -> bool,
        make: impl FnOnce() -> (K, V),
    ) -> Result<(&K, &V), Full<K, V>> {
        let (key, value): &(K, V) = self.table.pair_by_eq(Hash32::mix(hash), eq, make, full)?;
        Ok((key, value))
    }
}

impl<K, V, S: BuildHasher> FixedMap<K, V, S> {
    /// As [`QuadMap::get_or_insert_ref`](crate::QuadMap::get_or_insert_ref).
    ///
    /// # Errors
    /// If the key is new and the map is full.
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, key: &Q, make: impl FnOnce() -> V) -> Result<&V, Full<K, V>>
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let eq = |stored: &K| key.equivalent(stored);
        self.get_or_insert_hashed(self.hasher.hash_one(key), eq, || (key.to_owned(), make()))
            .map(|(_, value)| value)
    }
}

// A fixed map stores no hashes, so whatever rebuilds or measures its table hashes the keys again.
impl<K: Hash, V, S: BuildHasher> FixedMap<K, V, S> {
    /// The load, and the probe lengths of the stored keys. It takes time linear in the table.
    pub fn probe_stats(&self) -> ProbeStats {
        ProbeStats::new(self.table.probe_histogram(Some(&rehash(&self.hasher))))
    }

    /// Removes `key` and returns its value, which makes room for another key.
    ///
    /// About once in εn/2 removals this rebuilds the table, so it takes constant amortised time.
    pub fn remove<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<V> {
        self.remove_entry(key).map(|(_, value)| value)
    }

    /// As [`remove`](Self::remove), and returns the stored key too.
    pub fn remove_entry<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<(K, V)> {
        let hash: Hash32 = self.hash(key);
        let eq = |(stored, _): &(K, V)| key.equivalent(stored);
        self.table.remove(hash, eq, Some(&rehash(&self.hasher)))
    }

    /// Keeps the entries that `keep` accepts, and drops the others at once.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        (self.table).retain(|(key, value)| keep(key, value), Some(&rehash(&self.hasher)));
    }

    /// Clears the tombstones of removed keys. The capacity is fixed, so it stays as it is.
    pub fn shrink_to_fit(&mut self) {
        self.retain(|_, _| true);
    }
}

impl<K: Hash + Eq, V, S: BuildHasher> FixedMap<K, V, S> {
    /// Inserts a new key, and returns its value.
    ///
    /// # Errors
    /// If the key is already there, or else if the map is full. Both hand the pair back.
    #[inline]
    pub fn insert(&self, key: K, value: V) -> Result<&V, InsertError<'_, K, V>> {
        let hash: Hash32 = self.hash(&key);
        let offer: &mut Offer<K, V> = &mut Some((key, value));
        (self.table.insert_pair(hash, offer)).map_err(|reason| match reason {
            Reason::Occupied(winner) => InsertError::Occupied(pairs::occupied(winner, offer)),
            Reason::NoRoom(error) => InsertError::Full(full(offer, error)),
        })
    }

    /// The value of `key`, inserting `value` if there is none.
    ///
    /// # Errors
    /// If the key is new and the map is full.
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> Result<&V, Full<K, V>> {
        self.get_or_insert_with(key, || value)
    }

    /// As [`QuadMap::get_or_insert_with`](crate::QuadMap::get_or_insert_with).
    ///
    /// # Errors
    /// If the key is new and the map is full. The error holds the value that `make` returned.
    #[inline]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> Result<&V, Full<K, V>> {
        let pair: &(K, V) = self.table.pair_by_key(self.hash(&key), key, make, full)?;
        Ok(&pair.1)
    }
}

/// Clones the entries that [`iter`](FixedMap::iter) would yield, into a map of the same capacity.
impl<K: Clone + Hash, V: Clone, S: Clone + BuildHasher> Clone for FixedMap<K, V, S> {
    fn clone(&self) -> Self {
        Self {
            table: self.table.duplicate(Some(&rehash(&self.hasher))),
            hasher: self.hasher.clone(),
        }
    }
}

/// The capacity is the number of pairs. On a repeated key the first value wins.
impl<K: Hash + Eq, V, S: BuildHasher + Default> FromIterator<(K, V)> for FixedMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let pairs: Vec<(K, V)> = pairs.into_iter().collect();
        let map: Self = Self::with_capacity_and_hasher(pairs.len(), S::default());
        for (key, value) in pairs {
            // There is room for every pair, so the only refusal is of a repeated key.
            let _ = map.insert(key, value);
        }
        map
    }
}
