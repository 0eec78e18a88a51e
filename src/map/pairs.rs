//! What the two maps share: the steps of an insert into a table of key-value pairs.
//!
//! A closure that makes a value may call the map again, as in a memo table, so the frame that runs it
//! is on the stack once for each level. To keep that frame small in a debug build, each public call
//! looks its key up, runs the closure and fills the vacancy itself. It hands the closure to no other
//! function, and the lookup and the insert are forced inline only in an optimised build.

use equivalent::Equivalent;

use crate::error::{NoRoom, Occupied};
use crate::math::slot::Hash32;
use crate::raw::table::{Found, Reason, Table, Vacancy};

/// A stored pair, or the place to insert one.
pub(crate) type Entry<'a, K, V> = Result<Found<'a, (K, V)>, Vacancy<'a, (K, V)>>;

/// A pair that is offered to a table. It is still there afterwards unless it went in.
type Offer<K, V> = Option<(K, V)>;

/// Why a pair did not go in, and its value.
type Refused<'a, K, V> = (Reason<'a, (K, V)>, V);

#[inline]
pub(super) fn has_key<Q: Equivalent<K> + ?Sized, K, V>(key: &Q, (stored, _): &(K, V)) -> bool {
    key.equivalent(stored)
}

#[inline]
pub(super) fn split<K, V>((key, value): &(K, V)) -> (&K, &V) {
    (key, value)
}

/// Panics before a wrong key can be stored under the hash of `key`.
#[inline]
pub(crate) fn assert_equivalent<Q: Equivalent<K> + ?Sized, K>(key: &Q, made: &K) {
    assert!(
        key.equivalent(made),
        "the key that was made does not equal the key that was looked up"
    );
}

/// Takes back a pair that did not go in.
pub(super) fn withdraw<K, V>(offer: &mut Offer<K, V>) -> (K, V) {
    offer.take().expect("a pair that is refused stays on offer")
}

/// The error for a key, owned or borrowed, that lost to `winner`.
#[inline]
pub(super) fn occupied<'a, Q, K, V>(
    winner: Found<'a, (K, V)>,
    key: Q,
    value: V,
) -> Occupied<'a, Q, V> {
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

    /// Inserts `value` under an owned copy of `key`, which is made only if the key is absent.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn insert_borrowed<Q>(
        &self,
        hash: Hash32,
        key: &Q,
        value: V,
    ) -> Result<&V, Refused<'_, K, V>>
    where
        Q: Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let vacancy = match self.entry(hash, |pair| has_key(key, pair)) {
            Ok(winner) => return Err((Reason::Occupied(winner), value)),
            Err(vacancy) => vacancy,
        };
        let offer = &mut Some((key.to_owned(), value));
        match vacancy.insert(offer, |theirs, _| has_key(key, theirs)) {
            Ok(found) => Ok(&found.entry.1),
            Err(reason) => {
                let (copy, value) = withdraw(offer);
                // A destructor that panicked on the way out would leak the value.
                drop(copy);
                Err((reason, value))
            }
        }
    }
}

impl<'a, K, V> Vacancy<'a, (K, V)> {
    /// The pair offered, or the one that beat it to a key that is `same(theirs, ours)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn or_winner(
        self,
        offer: &mut Offer<K, V>,
        mut same: impl FnMut(&K, &K) -> bool,
    ) -> Result<&'a (K, V), NoRoom> {
        let inserted = self.insert(offer, move |theirs, ours| same(&theirs.0, &ours.0));
        Ok(inserted.or_else(Reason::winner)?.entry)
    }
}
