//! Deserialising trusts no length, and reports a failed allocation.

use quadmap::{FixedMap, QuadMap, QuadSet};
use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer};
use serde::{Deserialize, forward_to_deserialize_any};

use crate::allocator::failing;
use crate::meter::Meter;
use crate::support::scaled;

/// Claims `usize::MAX` items, and has none.
struct Boast;

impl Iterator for Boast {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        None
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (usize::MAX, Some(usize::MAX))
    }
}

impl<'de> Deserializer<'de> for Boast {
    type Error = Error;

    fn deserialize_any<V: serde::de::Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_map(MapDeserializer::new(self.map(|key| (key, key))))
    }

    fn deserialize_seq<V: serde::de::Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(SeqDeserializer::new(self))
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct tuple tuple_struct map struct enum identifier ignored_any
    }
}

fn boast_to<C: DeserializeOwned + IntoIterator>() {
    let meter = Meter::start();
    assert_eq!(C::deserialize(Boast).unwrap().into_iter().count(), 0);
    assert!(
        meter.peak() < 1 << 20,
        "{}: {} bytes",
        std::any::type_name::<C>(),
        meter.peak()
    );
}

#[test]
fn a_huge_length_with_no_data_allocates_under_a_mebibyte() {
    fn with<T: DeserializeOwned + Eq + std::hash::Hash>() {
        boast_to::<QuadMap<u8, T>>();
        boast_to::<FixedMap<u8, T>>();
        boast_to::<QuadSet<T>>();
    }
    with::<()>();
    with::<u64>();
    with::<[[u64; 32]; 32]>();
    with::<[[[u64; 32]; 32]; 8]>();
}

#[test]
fn a_failed_allocation_is_an_error() {
    // Under Miri, a larger table would allocate ahead of need, which may fail unseen.
    const LEN: u8 = scaled(200, 24);
    fn each_fails<C: IntoIterator>(read: impl Fn() -> Result<C, Error>) {
        for nth in 0.. {
            match failing(nth, &read) {
                (Err(error), Some(_)) => assert!(error.to_string().contains("allocation")),
                (read, refused) => {
                    assert_eq!(
                        (read.unwrap().into_iter().count(), refused),
                        (LEN.into(), None)
                    );
                    return assert!(nth >= 3);
                }
            }
        }
    }
    // `filter` hides the length, so the table grows.
    let pairs = || MapDeserializer::new((0..LEN).map(|key| (key, key)).filter(|_| true));
    each_fails(|| QuadMap::<u8, u8>::deserialize(pairs()));
    each_fails(|| FixedMap::<u8, u8>::deserialize(pairs()));
    each_fails(|| QuadSet::<u8>::deserialize(SeqDeserializer::new(0..LEN)));
}

#[test]
fn a_huge_length_does_not_grow_a_map_that_has_entries() {
    let (map, set) = (QuadMap::from([(1_u8, 1_u8)]), QuadSet::from([1_u8]));
    let (fixed, meter) = (FixedMap::<u8, u8>::new(1 << 20), Meter::start());
    map.deserialize(Boast).unwrap();
    set.deserialize(Boast).unwrap();
    fixed.deserialize(Boast).unwrap();
    assert_eq!(meter.peak(), 0);
}

#[test]
fn a_fixed_map_that_cannot_allocate_is_not_called_full() {
    let pairs = || MapDeserializer::<_, Error>::new([(1_u8, 10_u8)].into_iter());
    let map = FixedMap::<u8, u8>::new(10);
    let (loaded, _) = failing(0, || map.deserialize(pairs()));
    assert!(loaded.unwrap_err().to_string().contains("allocation"));
    assert_eq!((map.deserialize(pairs()), map[&1]), (Ok(()), 10));
}

#[test]
fn a_small_length_costs_no_more_than_none() {
    for len in 0..16 {
        let (pairs, grown) = (
            || (0..len).map(|key| (key, key)),
            QuadMap::<u64, u64>::new(),
        );
        grown.insert_many(pairs());
        let read = QuadMap::deserialize(MapDeserializer::<_, Error>::new(pairs())).unwrap();
        for map in [read, pairs().collect::<QuadMap<u64, u64>>()] {
            assert_eq!(map.allocated_bytes(), grown.allocated_bytes());
        }
    }
}
