//! The maps and the set in the same serde form as std's: a map, and a sequence.

use std::fmt::{self, Formatter};
use std::hash::{BuildHasher, Hash};

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};

use crate::builder::Builder;
use crate::error::NoRoom;
use crate::map::{FixedMap, QuadMap};
use crate::math::slot::Hash32;
use crate::raw::table::{Reason, Table};
use crate::set::QuadSet;

/// The most that a length in the input may make us allocate before its entries arrive.
const TRUSTED_BYTES: usize = 256 << 10;

/// Formats write the length first, and other threads may still be inserting.
fn snapshot<K, V>(table: &Table<(K, V)>) -> impl ExactSizeIterator<Item = (&K, &V)> {
    let pairs = table.snapshot().map(|found| found.entry);
    pairs.map(|(key, value)| (key, value))
}

/// Writes the entries that `iter` would yield, and takes no memory for each.
impl<K: Serialize, V: Serialize, S> Serialize for QuadMap<K, V, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_map(snapshot(&self.table))
    }
}

/// Writes the entries that `iter` would yield, and takes no memory for each. The capacity is not
/// stored.
impl<K: Serialize, V: Serialize, S> Serialize for FixedMap<K, V, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_map(snapshot(&self.table))
    }
}

/// Writes the items that `iter` would yield, and takes no memory for each.
impl<T: Serialize, S> Serialize for QuadSet<T, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_seq(snapshot(&self.map.table).map(|(item, ())| item))
    }
}

/// Inserts a pair unless its key is there, and returns as an error what `insert` would raise.
fn store<K: Hash + Eq, V>(
    table: &Table<(K, V)>,
    hasher: &impl BuildHasher,
    pair: (K, V),
) -> Result<(), NoRoom> {
    let hash = Hash32::mix(hasher.hash_one(&pair.0));
    match table.insert_pair(hash, &mut Some(pair)) {
        Ok(_) | Err(Reason::Occupied(_)) => Ok(()),
        Err(Reason::NoRoom(error)) => Err(error),
    }
}

/// Adds whatever `next` yields to a map that grows. `hint` is the length that the input claims.
fn load<K: Hash + Eq, V, S: BuildHasher, E: Error>(
    map: &QuadMap<K, V, S>,
    hint: Option<usize>,
    mut next: impl FnMut() -> Result<Option<(K, V)>, E>,
) -> Result<(), E> {
    // The table adds about 10 bytes to an entry.
    let trusted = TRUSTED_BYTES / (size_of::<(K, V)>() + 10);
    // In a map that has a table, room for even one more key can double it.
    if map.capacity() == 0 {
        let expected = hint.unwrap_or(0).min(trusted);
        map.reserve_for_hint(expected).map_err(E::custom)?;
    }
    while let Some(pair) = next()? {
        store(&map.table, &map.hasher, pair).map_err(E::custom)?;
    }
    Ok(())
}

/// Adds the entries that it visits to a collection.
struct Loader<'a, C>(&'a C);

impl<'de, K, V, S> Visitor<'de> for Loader<'_, QuadMap<K, V, S>>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher,
{
    type Value = ();

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        load(self.0, input.size_hint(), || input.next_entry())
    }
}

impl<'de, K, V, S> Visitor<'de> for Loader<'_, FixedMap<K, V, S>>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher,
{
    type Value = ();

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        let Self(map) = self;
        while let Some(pair) = input.next_entry()? {
            store(&map.table, &map.hasher, pair).map_err(|error| match error {
                NoRoom::Full => {
                    let capacity = map.capacity();
                    Error::custom(format_args!("the map is full: its capacity is {capacity}"))
                }
                NoRoom::Failed(error) => Error::custom(error),
            })?;
        }
        Ok(())
    }
}

impl<'de, T: Deserialize<'de> + Hash + Eq, S: BuildHasher> Visitor<'de>
    for Loader<'_, QuadSet<T, S>>
{
    type Value = ();

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        load(&self.0.map, input.size_hint(), || {
            Ok(input.next_element()?.map(|item| (item, ())))
        })
    }
}

/// Loads into a map that exists, and may be shared. A key that is already there keeps its value.
/// After an error, the entries that came before it stay.
///
/// ```
/// use serde::de::DeserializeSeed;
///
/// static PORTS: quadmap::QuadMap<String, u16> = quadmap::QuadMap::new();
///
/// PORTS.deserialize(&mut serde_json::Deserializer::from_str(r#"{"http": 80}"#))?;
/// assert_eq!(PORTS["http"], 80);
/// # Ok::<(), serde_json::Error>(())
/// ```
impl<'de, K, V, S> DeserializeSeed<'de> for &QuadMap<K, V, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher,
{
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_map(Loader(self))
    }
}

/// Loads into a map that exists, so that it keeps its room for more keys, and no input can make it
/// larger. A key that is already there keeps its value, and a new key that does not fit is an error.
/// After an error, the entries that came before it stay.
///
/// ```
/// use serde::de::DeserializeSeed;
///
/// static PORTS: quadmap::FixedMap<String, u16> = quadmap::FixedMap::new(100);
///
/// PORTS.deserialize(&mut serde_json::Deserializer::from_str(r#"{"http": 80}"#))?;
/// assert_eq!((PORTS["http"], PORTS.capacity()), (80, 100));
/// # Ok::<(), serde_json::Error>(())
/// ```
impl<'de, K, V, S> DeserializeSeed<'de> for &FixedMap<K, V, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher,
{
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_map(Loader(self))
    }
}

/// Loads into a set that exists, and may be shared. After an error, the items that came before it
/// stay.
impl<'de, T: Deserialize<'de> + Hash + Eq, S: BuildHasher> DeserializeSeed<'de> for &QuadSet<T, S> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_seq(Loader(self))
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
        let map = Self::default();
        DeserializeSeed::deserialize(&map, input)?;
        Ok(map)
    }
}

/// The capacity is the number of distinct keys, so the map comes back full, however large the input
/// is. To choose the capacity, make the map first and load it as a [`DeserializeSeed`]. On a
/// repeated key the first value wins.
impl<'de, K, V, S> Deserialize<'de> for FixedMap<K, V, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let read = QuadMap::<K, V, S>::deserialize(input)?;
        let builder = Builder::new().capacity(read.len()).hasher(S::default());
        let map = builder.build_fixed().map_err(Error::custom)?;
        for pair in read {
            store(&map.table, &map.hasher, pair).map_err(Error::custom)?;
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
        let set = Self::default();
        DeserializeSeed::deserialize(&set, input)?;
        Ok(set)
    }
}
