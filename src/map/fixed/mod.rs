//! The map that never grows.

// The docs list the calls in this order.
mod construct;
mod lookup;

mod insert;
mod listing;

mod exclusive;
mod traits;
mod tuning;

use std::hash::{BuildHasher, Hash};

use crate::hasher::DefaultHashBuilder;
use crate::math::slot::Hash32;
use crate::raw::table::Table;

/// A lock-free, insert-only hash map that takes exactly [`capacity`](Self::capacity) keys.
///
/// It is smaller than a [`QuadMap`](crate::QuadMap), and its memory is bounded whatever strangers
/// send. An insert fails with [`Full`](crate::Full) only when the stored keys and the inserts in
/// flight have reached the capacity. A full map still serves its keys.
///
/// ```
/// use quadmap::{FixedMap, InsertError};
///
/// let mut map = FixedMap::new(1);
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

/// A fixed map stores no hashes, so whatever rebuilds or measures its table hashes the keys again.
fn rehash<K: Hash, V>(hasher: &impl BuildHasher) -> impl Fn(&(K, V)) -> Hash32 {
    |(key, _)| Hash32::mix(hasher.hash_one(key))
}
