//! The maps and the set in the same serde form as std's: a map, and a sequence.

use std::fmt::{self, Formatter};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};

use crate::math::slot::Hash32;
use crate::raw::table::Reason;
use crate::{Builder, FixedMap, QuadMap, QuadSet};

/// The most that a length in the input may make us allocate before its entries arrive.
const TRUSTED_BYTES: usize = 256 << 10;

/// Formats write the length first, and other threads may still be inserting.
fn snapshot<I: Iterator>(items: I) -> Vec<I::Item> {
    items.collect()
}

/// Writes the entries that `iter` would yield.
impl<K: Serialize, V: Serialize, S> Serialize for QuadMap<K, V, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_map(snapshot(self.iter()))
    }
}

/// Writes the entries that `iter` would yield. The capacity is not stored.
impl<K: Serialize, V: Serialize, S> Serialize for FixedMap<K, V, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_map(snapshot(self.iter()))
    }
}

/// Writes the items that `iter` would yield.
impl<T: Serialize, S> Serialize for QuadSet<T, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_seq(snapshot(self.iter()))
    }
}

/// Builds a map from whatever `next` yields.
fn gather<K: Hash + Eq, V, S: BuildHasher + Default, E: Error>(
    hint: Option<usize>,
    mut next: impl FnMut() -> Result<Option<(K, V)>, E>,
) -> Result<QuadMap<K, V, S>, E> {
    // The table adds about 10 bytes to an entry, and its headroom may double a small capacity.
    let trusted: usize = TRUSTED_BYTES / (size_of::<(K, V)>() + 10);
    let map: QuadMap<K, V, S> = QuadMap::default();
    if trusted >= 16 {
        (map.try_reserve(hint.unwrap_or(0).min(trusted))).map_err(E::custom)?;
    }
    while let Some((key, value)) = next()? {
        let hash: Hash32 = Hash32::mix(map.hasher.hash_one(&key));
        if let Err(Reason::NoRoom(error)) = map.table.insert_pair(hash, &mut Some((key, value))) {
            return Err(E::custom(error));
        }
    }
    Ok(map)
}

struct Gatherer<C>(PhantomData<C>);

impl<'de, K, V, S> Visitor<'de> for Gatherer<QuadMap<K, V, S>>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    type Value = QuadMap<K, V, S>;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        gather(input.size_hint(), || input.next_entry())
    }
}

impl<'de, T, S> Visitor<'de> for Gatherer<QuadSet<T, S>>
where
    T: Deserialize<'de> + Hash + Eq,
    S: BuildHasher + Default,
{
    type Value = QuadSet<T, S>;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        let hint: Option<usize> = input.size_hint();
        gather(hint, || Ok(input.next_element()?.map(|item| (item, ())))).map(|map| QuadSet { map })
    }
}

/// On a repeated key the first value wins.
impl<'de, K, V, S> Deserialize<'de> for QuadMap<K, V, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(Gatherer::<Self>(PhantomData))
    }
}

/// The capacity is the number of distinct keys. On a repeated key the first value wins.
impl<'de, K, V, S> Deserialize<'de> for FixedMap<K, V, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let read: QuadMap<K, V, S> = QuadMap::deserialize(input)?;
        let builder: Builder<S> = Builder::new().capacity(read.len()).hasher(S::default());
        let map: Self = builder.build_fixed().map_err(Error::custom)?;
        for (key, value) in read {
            // The keys are distinct, and there is room for each.
            let _ = map.insert(key, value);
        }
        Ok(map)
    }
}

impl<'de, T, S> Deserialize<'de> for QuadSet<T, S>
where
    T: Deserialize<'de> + Hash + Eq,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_seq(Gatherer::<Self>(PhantomData))
    }
}
