//! Lets a set stand in for a map.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};

/// An item that is compared by its key alone. The value shows which of two equal items was kept.
#[derive(Clone, Debug)]
pub struct Keyed<K, V>(pub K, pub V);

impl<K: Hash, V> Hash for Keyed<K, V> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl<K: PartialEq, V> PartialEq for Keyed<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<K: Eq, V> Eq for Keyed<K, V> {}

impl<K, V> Borrow<K> for Keyed<K, V> {
    fn borrow(&self) -> &K {
        &self.0
    }
}
