//! What all six collections can do, so that one test covers each of them.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hash};

use quadmap::{Cache, FixedMap, Interner, OnceMap, QuadMap, QuadSet};

use super::{Fold, Keyed};

pub trait Data: Clone + Send + Sync + 'static {}
impl<T: Clone + Send + Sync + 'static> Data for T {}

pub trait Key: Data + Hash + Eq {}
impl<T: Data + Hash + Eq> Key for T {}

pub trait Hashing: Data + BuildHasher {}
impl<T: Data + BuildHasher> Hashing for T {}

pub trait Store<K: Key = u64, V: Data = u64, S: Hashing = Fold>: Send + Sync + 'static {
    /// A collection that will keep `room` keys. One that can grow starts with no memory.
    fn empty(room: usize, hasher: S) -> Self;
    fn put(&self, key: K, make: impl FnOnce() -> V) -> Cow<'_, V>;
    fn find(&self, key: &K) -> Option<Cow<'_, V>>;
    fn len(&self) -> usize;
}

/// Stores each key as its own value.
pub fn fill<S: Hashing>(map: &impl Store<u64, u64, S>, keys: impl IntoIterator<Item = u64>) {
    for key in keys {
        assert_eq!(*map.put(key, || key), key);
    }
}

/// A collection that can be iterated.
pub trait Listed<K: Key = u64, V: Data = u64, S: Hashing = Fold>: Store<K, V, S> {
    fn list(&self) -> impl Iterator<Item = (K, V)>;
}

fn owned<K: Clone, V: Clone>((key, value): (&K, &V)) -> (K, V) {
    (key.clone(), value.clone())
}

fn number(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(bytes.try_into().unwrap())
}

impl<K: Key, V: Data, S: Hashing> Store<K, V, S> for QuadMap<K, V, S> {
    fn empty(_: usize, hasher: S) -> Self {
        Self::with_hasher(hasher)
    }

    fn put(&self, key: K, make: impl FnOnce() -> V) -> Cow<'_, V> {
        Cow::Borrowed(self.get_or_insert_with(key, make))
    }

    fn find(&self, key: &K) -> Option<Cow<'_, V>> {
        self.get(key).map(Cow::Borrowed)
    }

    fn len(&self) -> usize {
        self.len()
    }
}

impl<K: Key, V: Data, S: Hashing> Listed<K, V, S> for QuadMap<K, V, S> {
    fn list(&self) -> impl Iterator<Item = (K, V)> {
        self.iter().map(owned)
    }
}

impl<K: Key, V: Data, S: Hashing> Store<K, V, S> for FixedMap<K, V, S> {
    fn empty(room: usize, hasher: S) -> Self {
        Self::with_capacity_and_hasher(room, hasher)
    }

    fn put(&self, key: K, make: impl FnOnce() -> V) -> Cow<'_, V> {
        Cow::Borrowed(self.get_or_insert_with(key, make).ok().expect("room"))
    }

    fn find(&self, key: &K) -> Option<Cow<'_, V>> {
        self.get(key).map(Cow::Borrowed)
    }

    fn len(&self) -> usize {
        self.len()
    }
}

impl<K: Key, V: Data, S: Hashing> Listed<K, V, S> for FixedMap<K, V, S> {
    fn list(&self) -> impl Iterator<Item = (K, V)> {
        self.iter().map(owned)
    }
}

impl<K: Key, V: Data, S: Hashing> Store<K, V, S> for QuadSet<Keyed<K, V>, S> {
    fn empty(_: usize, hasher: S) -> Self {
        Self::with_hasher(hasher)
    }

    fn put(&self, key: K, make: impl FnOnce() -> V) -> Cow<'_, V> {
        Cow::Borrowed(&self.get_or_insert(Keyed(key, make())).1)
    }

    fn find(&self, key: &K) -> Option<Cow<'_, V>> {
        self.get(key).map(|item| Cow::Borrowed(&item.1))
    }

    fn len(&self) -> usize {
        self.len()
    }
}

impl<K: Key, V: Data, S: Hashing> Listed<K, V, S> for QuadSet<Keyed<K, V>, S> {
    fn list(&self) -> impl Iterator<Item = (K, V)> {
        self.iter().map(|item| owned((&item.0, &item.1)))
    }
}

impl<K: Key, V: Data, S: Hashing> Store<K, V, S> for OnceMap<K, V, S> {
    fn empty(_: usize, hasher: S) -> Self {
        Self::with_hasher(hasher)
    }

    fn put(&self, key: K, make: impl FnOnce() -> V) -> Cow<'_, V> {
        Cow::Borrowed(self.get_or_init(key, make))
    }

    fn find(&self, key: &K) -> Option<Cow<'_, V>> {
        self.get(key).map(Cow::Borrowed)
    }

    fn len(&self) -> usize {
        self.len()
    }
}

impl<K: Key, V: Data, S: Hashing> Listed<K, V, S> for OnceMap<K, V, S> {
    fn list(&self) -> impl Iterator<Item = (K, V)> {
        self.iter().map(owned)
    }
}

impl<K: Key, V: Data, S: Hashing> Store<K, V, S> for Cache<K, V, S> {
    fn empty(room: usize, hasher: S) -> Self {
        Self::with_capacity_and_hasher(2 * room, hasher)
    }

    fn put(&self, key: K, make: impl FnOnce() -> V) -> Cow<'_, V> {
        Cow::Owned(self.get_or_insert_with(key, make))
    }

    fn find(&self, key: &K) -> Option<Cow<'_, V>> {
        self.get(key).map(Cow::Owned)
    }

    fn len(&self) -> usize {
        self.len()
    }
}

/// The value of a key is the key itself, as its symbol resolves.
impl<S: Hashing> Store<u64, u64, S> for Interner<[u8], S> {
    fn empty(_: usize, hasher: S) -> Self {
        Self::with_hasher(hasher)
    }

    fn put(&self, key: u64, _: impl FnOnce() -> u64) -> Cow<'_, u64> {
        let symbol = self.intern(&key.to_le_bytes());
        Cow::Owned(number(self.resolve(symbol).unwrap()))
    }

    fn find(&self, key: &u64) -> Option<Cow<'_, u64>> {
        let symbol = self.get(&key.to_le_bytes())?;
        Some(Cow::Owned(number(self.resolve(symbol).unwrap())))
    }

    fn len(&self) -> usize {
        self.len()
    }
}

impl<S: Hashing> Listed<u64, u64, S> for Interner<[u8], S> {
    fn list(&self) -> impl Iterator<Item = (u64, u64)> {
        self.iter()
            .map(|(symbol, text)| (number(text), number(self.resolve(symbol).unwrap())))
    }
}
