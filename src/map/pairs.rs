//! Inserts into a table of key-value pairs.

use crate::math::slot::Hash32;
use crate::raw::table::{Found, Reason, Table, Vacancy};
use crate::{Occupied, TryReserveError};

/// A pair that is offered to a table. It is still there afterwards unless it went in.
pub(crate) type Offer<K, V> = Option<(K, V)>;

/// Takes back a pair that did not go in.
pub(crate) fn withdraw<K, V>(offer: &mut Offer<K, V>) -> (K, V) {
    offer.take().expect("a pair that is refused stays on offer")
}

/// The error for a pair that lost to `winner`.
#[inline]
pub(super) fn occupied<'a, K, V>(
    winner: Found<'a, (K, V)>,
    offer: &mut Offer<K, V>,
) -> Occupied<'a, K, V> {
    let (key, value) = withdraw(offer);
    Occupied {
        current: &winner.entry.1,
        key,
        value,
    }
}

impl<K, V> Table<(K, V)> {
    #[inline]
    pub(crate) fn insert_pair(
        &self,
        hash: Hash32,
        offer: &mut Offer<K, V>,
    ) -> Result<&V, Reason<'_, (K, V)>>
    where
        K: Eq,
    {
        let found = self.insert(hash, offer, |theirs, ours| theirs.0 == ours.0)?;
        Ok(&found.entry.1)
    }

    /// The pair of `key`, which is moved in if it is absent. `no_room` makes the error.
    #[inline(always)]
    pub(super) fn pair_by_key<E>(
        &self,
        hash: Hash32,
        key: K,
        make: impl FnOnce() -> V,
        no_room: impl FnOnce(&mut Offer<K, V>, TryReserveError) -> E,
    ) -> Result<&(K, V), E>
    where
        K: Eq,
    {
        match self.entry(hash, |(stored, _)| *stored == key) {
            Ok(found) => Ok(found.entry),
            Err(vacancy) => {
                let same = |theirs: &(K, V), ours: &(K, V)| theirs.0 == ours.0;
                vacancy.or_winner(&mut Some((key, make())), same, no_room)
            }
        }
    }

    /// The pair whose key `eq` accepts, which is made if it is absent. `no_room` makes the error.
    #[inline(always)]
    pub(super) fn pair_by_eq<E>(
        &self,
        hash: Hash32,
        mut eq: impl FnMut(&K) -> bool,
        make: impl FnOnce() -> (K, V),
        no_room: impl FnOnce(&mut Offer<K, V>, TryReserveError) -> E,
    ) -> Result<&(K, V), E> {
        match self.entry(hash, |(stored, _)| eq(stored)) {
            Ok(found) => Ok(found.entry),
            Err(vacancy) => {
                vacancy.or_winner(&mut Some(make()), |theirs, _| eq(&theirs.0), no_room)
            }
        }
    }
}

impl<'a, K, V> Vacancy<'a, (K, V)> {
    /// The pair offered, or the one that beat it to its key.
    #[inline]
    fn or_winner<E>(
        self,
        offer: &mut Offer<K, V>,
        same: impl FnMut(&(K, V), &(K, V)) -> bool,
        no_room: impl FnOnce(&mut Offer<K, V>, TryReserveError) -> E,
    ) -> Result<&'a (K, V), E> {
        match self.insert(offer, same).or_else(Reason::winner) {
            Ok(found) => Ok(found.entry),
            Err(error) => Err(no_room(offer, error)),
        }
    }
}
