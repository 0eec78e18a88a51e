//! The rest of what `QuadMap`, `FixedMap` and `QuadSet` have in common.

use quadmap::{BuildError, Builder, FixedMap, Full, InsertError, ProbeStats, QuadMap, QuadSet};

use super::{Data, Fold, Hashing, Key, Keyed, Listed};

/// How a key reaches a `get_or_insert*` call.
#[derive(Clone, Copy, Debug)]
pub enum Path {
    Owned,
    Lazy,
    Borrowed,
    Hashed,
}

impl Path {
    pub const ALL: [Self; 4] = [Self::Owned, Self::Lazy, Self::Borrowed, Self::Hashed];
}

/// Where a call returns an `Option`, `None` is an absent key or a full map.
pub trait Map<K: Key = u64, V: Data = u64, S: Hashing = Fold>: Listed<K, V, S> + Clone {
    const FIXED: bool = false;

    fn build(builder: Builder<S>) -> Result<Self, BuildError>;
    /// Whether the key was new.
    fn offer(&self, key: K, value: V) -> Option<bool>;
    fn offer_many(&self, pairs: impl Iterator<Item = (K, V)>) -> usize;
    fn put_by(&self, path: Path, key: K, make: impl FnOnce() -> V) -> Option<&V>;
    fn find_hashed(&self, key: &K) -> Option<&V>;
    fn find_many(&self, keys: &[K]) -> Vec<Option<&V>>;
    /// Returns the old value. An absent key stays absent.
    fn overwrite(&mut self, key: &K, value: V) -> Option<V>;
    /// Returns the old value. An absent key is inserted.
    fn replace(&mut self, key: K, value: V) -> Result<Option<V>, Full<K, V>>;
    fn extract(&mut self, key: &K) -> Option<V>;
    fn drain(&mut self) -> impl ExactSizeIterator<Item = (K, V)>;
    fn keep(&mut self, keep: impl FnMut(&K) -> bool);
    /// Whether `additional` more keys now fit.
    fn make_room(&self, additional: usize) -> bool;
    fn into_pairs(self) -> impl ExactSizeIterator<Item = (K, V)>;

    fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self;
    fn capacity(&self) -> usize;
    fn slots(&self) -> usize;
    fn allocated_bytes(&self) -> usize;
    fn probe_count(&self, key: &K) -> usize;
    fn probe_stats(&self) -> ProbeStats;
    fn clear(&mut self);
    fn shrink_to_fit(&mut self);
}

/// Calls that all three types have under the same name.
macro_rules! same_in_all {
    () => {
        fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
            Self::with_capacity_and_hasher(capacity, hasher)
        }
        fn capacity(&self) -> usize {
            self.capacity()
        }
        fn slots(&self) -> usize {
            self.slots()
        }
        fn allocated_bytes(&self) -> usize {
            self.allocated_bytes()
        }
        fn probe_count(&self, key: &K) -> usize {
            self.probe_count(key)
        }
        fn probe_stats(&self) -> ProbeStats {
            self.probe_stats()
        }
        fn clear(&mut self) {
            self.clear();
        }
        fn shrink_to_fit(&mut self) {
            self.shrink_to_fit();
        }
    };
}

macro_rules! same_in_both_maps {
    () => {
        same_in_all!();

        fn find_hashed(&self, key: &K) -> Option<&V> {
            let found = self.get_hashed(self.hasher().hash_one(key), |stored| stored == key);
            found.map(|(_, value)| value)
        }
        fn find_many(&self, keys: &[K]) -> Vec<Option<&V>> {
            self.get_many(keys).collect()
        }
        fn overwrite(&mut self, key: &K, value: V) -> Option<V> {
            Some(std::mem::replace(self.get_mut(key)?, value))
        }
        fn extract(&mut self, key: &K) -> Option<V> {
            self.remove(key)
        }
        fn drain(&mut self) -> impl ExactSizeIterator<Item = (K, V)> {
            self.drain()
        }
        fn keep(&mut self, mut keep: impl FnMut(&K) -> bool) {
            self.retain(|key, _| keep(key));
        }
        fn into_pairs(self) -> impl ExactSizeIterator<Item = (K, V)> {
            self.into_iter()
        }
    };
}

impl<K: Key, V: Data, S: Hashing> Map<K, V, S> for QuadMap<K, V, S> {
    same_in_both_maps!();

    fn build(builder: Builder<S>) -> Result<Self, BuildError> {
        builder.build_map()
    }

    fn offer(&self, key: K, value: V) -> Option<bool> {
        Some(self.insert(key, value).is_ok())
    }

    fn offer_many(&self, pairs: impl Iterator<Item = (K, V)>) -> usize {
        self.insert_many(pairs)
    }

    fn put_by(&self, path: Path, key: K, make: impl FnOnce() -> V) -> Option<&V> {
        Some(match path {
            Path::Owned => self.get_or_insert(key, make()),
            Path::Lazy => self.get_or_insert_with(key, make),
            Path::Borrowed => self.get_or_insert_ref(&key, make),
            Path::Hashed => {
                let (hash, pair) = (self.hasher().hash_one(&key), || (key.clone(), make()));
                self.get_or_insert_hashed(hash, |stored| *stored == key, pair)
                    .1
            }
        })
    }

    fn replace(&mut self, key: K, value: V) -> Result<Option<V>, Full<K, V>> {
        Ok(self.replace(key, value))
    }

    fn make_room(&self, additional: usize) -> bool {
        self.try_reserve(additional).is_ok()
    }
}

impl<K: Key, V: Data, S: Hashing> Map<K, V, S> for FixedMap<K, V, S> {
    const FIXED: bool = true;

    same_in_both_maps!();

    fn build(builder: Builder<S>) -> Result<Self, BuildError> {
        builder.build_fixed()
    }

    fn offer(&self, key: K, value: V) -> Option<bool> {
        match self.insert(key, value) {
            Ok(_) => Some(true),
            Err(InsertError::Occupied(_)) => Some(false),
            Err(InsertError::Full(_)) => None,
        }
    }

    fn offer_many(&self, pairs: impl Iterator<Item = (K, V)>) -> usize {
        pairs
            .filter_map(|(key, value)| self.insert(key, value).ok())
            .count()
    }

    fn put_by(&self, path: Path, key: K, make: impl FnOnce() -> V) -> Option<&V> {
        match path {
            Path::Owned => self.get_or_insert(key, make()).ok(),
            Path::Lazy => self.get_or_insert_with(key, make).ok(),
            Path::Borrowed => self.get_or_insert_ref(&key, make).ok(),
            Path::Hashed => {
                let (hash, pair) = (self.hasher().hash_one(&key), || (key.clone(), make()));
                Some(
                    self.get_or_insert_hashed(hash, |stored| *stored == key, pair)
                        .ok()?
                        .1,
                )
            }
        }
    }

    fn replace(&mut self, key: K, value: V) -> Result<Option<V>, Full<K, V>> {
        self.replace(key, value)
    }

    fn make_room(&self, additional: usize) -> bool {
        additional <= self.capacity() - self.len()
    }
}

impl<K: Key, V: Data, S: Hashing> Map<K, V, S> for QuadSet<Keyed<K, V>, S> {
    same_in_all!();

    fn build(builder: Builder<S>) -> Result<Self, BuildError> {
        builder.build_set()
    }

    fn offer(&self, key: K, value: V) -> Option<bool> {
        Some(self.insert(Keyed(key, value)))
    }

    fn offer_many(&self, pairs: impl Iterator<Item = (K, V)>) -> usize {
        self.insert_many(pairs.map(|(key, value)| Keyed(key, value)))
    }

    fn put_by(&self, path: Path, key: K, make: impl FnOnce() -> V) -> Option<&V> {
        let item = match path {
            Path::Owned | Path::Lazy => self.get_or_insert(Keyed(key, make())),
            Path::Borrowed => self.get_or_insert_ref(&Keyed(key, make())),
            Path::Hashed => {
                let (hash, item) = (self.hasher().hash_one(&key), || Keyed(key.clone(), make()));
                self.get_or_insert_hashed(hash, |stored| stored.0 == key, item)
            }
        };
        Some(&item.1)
    }

    fn find_hashed(&self, key: &K) -> Option<&V> {
        Some(
            &self
                .get_hashed(self.hasher().hash_one(key), |stored| stored.0 == *key)?
                .1,
        )
    }

    fn find_many(&self, keys: &[K]) -> Vec<Option<&V>> {
        self.get_many(keys).map(|item| Some(&item?.1)).collect()
    }

    fn overwrite(&mut self, key: &K, value: V) -> Option<V> {
        let Keyed(key, old) = self.take(key)?;
        assert!(self.insert(Keyed(key, value)));
        Some(old)
    }

    fn replace(&mut self, key: K, value: V) -> Result<Option<V>, Full<K, V>> {
        Ok(self.replace(Keyed(key, value)).map(|Keyed(_, old)| old))
    }

    fn extract(&mut self, key: &K) -> Option<V> {
        Some(self.take(key)?.1)
    }

    fn drain(&mut self) -> impl ExactSizeIterator<Item = (K, V)> {
        self.drain().map(|Keyed(key, value)| (key, value))
    }

    fn keep(&mut self, mut keep: impl FnMut(&K) -> bool) {
        self.retain(|item| keep(&item.0));
    }

    fn make_room(&self, additional: usize) -> bool {
        self.try_reserve(additional).is_ok()
    }

    fn into_pairs(self) -> impl ExactSizeIterator<Item = (K, V)> {
        self.into_iter().map(|Keyed(key, value)| (key, value))
    }
}
