//! Inserts into a table of key-value pairs, for the maps and the cache.

use crate::math::slot::Hash32;
use crate::raw::table::{Reason, Rejected, Table};
use crate::{Occupied, TryReserveError};

/// The value stored, or the pair that lost to an equal key.
pub(crate) type Placed<'a, K, V> = Result<&'a V, Occupied<'a, K, V>>;

/// A new pair that found no room, and why.
pub(crate) type NoRoom<K, V> = ((K, V), TryReserveError);

impl<K, V> Table<(K, V)> {
    #[inline]
    pub(crate) fn insert_pair(
        &self,
        hash: Hash32,
        key: K,
        value: V,
    ) -> Result<Placed<'_, K, V>, NoRoom<K, V>>
    where
        K: Eq,
    {
        match self.insert(hash, (key, value), |theirs, ours| theirs.0 == ours.0) {
            Ok(found) => Ok(Ok(&found.entry.1)),
            Err(Rejected { entry, reason }) => match reason {
                Reason::Occupied(winner) => Ok(Err(Occupied {
                    current: &winner.entry.1,
                    key: entry.0,
                    value: entry.1,
                })),
                Reason::NoRoom(error) => Err((entry, error)),
            },
        }
    }

    /// The pair of `key`, which is moved in if it is absent.
    #[inline]
    pub(super) fn pair_by_key(
        &self,
        hash: Hash32,
        key: K,
        make: impl FnOnce() -> V,
    ) -> Result<&(K, V), NoRoom<K, V>>
    where
        K: Eq,
    {
        match self.entry(hash, |(stored, _)| *stored == key) {
            Ok(found) => Ok(found.entry),
            Err(vacancy) => vacancy.or_insert((key, make()), |theirs, ours| theirs.0 == ours.0),
        }
    }

    /// The pair whose key `eq` accepts, which is made if it is absent.
    #[inline]
    pub(super) fn pair_by_eq(
        &self,
        hash: Hash32,
        mut eq: impl FnMut(&K) -> bool,
        make: impl FnOnce() -> (K, V),
    ) -> Result<&(K, V), NoRoom<K, V>> {
        match self.entry(hash, |(stored, _)| eq(stored)) {
            Ok(found) => Ok(found.entry),
            Err(vacancy) => vacancy.or_insert(make(), |(theirs, _), _| eq(theirs)),
        }
    }
}
