//! Room that was asked for is there.

use quadmap::{Builder, Cache, FixedMap, InternError, Interner};

use crate::support::*;

test_each!(with_capacity_takes_that_many_keys: maps);
fn with_capacity_takes_that_many_keys<M: Map<u64, (), Weak>>() {
    for keys in scaled_list(0..=2000, [0, 1, 7, 100]) {
        let map = M::with_capacity_and_hasher(keys, Weak::Shifted(0));
        let size = || (map.capacity(), map.slots(), map.allocated_bytes());
        let before = size();
        assert!((0..keys as u64).all(|key| map.offer(key, ()) == Some(true)));
        assert_eq!((size(), map.len()), (before, keys));
        assert_eq!(map.offer(u64::MAX, ()).is_none(), M::FIXED);
    }
}

// Other tests name these sizes, to have a table that is full or, one key later, is migrating.
test_each!(the_sizes_at_which_a_map_is_full: QuadMap, QuadSet);
fn the_sizes_at_which_a_map_is_full<M: Map>() {
    let map = M::empty(0, Fold::default());
    let full = (1..=scaled(6000, 112)).filter(|&len| {
        fill(&map, [len]);
        map.capacity() as u64 == len
    });
    let expected = scaled_list([7, 14, 28, 56, 112, 368, 1472, 5888], [7, 14, 28, 56, 112]);
    assert_eq!(full.collect::<Vec<_>>(), expected);
}

test_each!(try_reserve_adds_room_to_any_size: QuadMap, QuadSet);
fn try_reserve_adds_room_to_any_size<M: Map>() {
    let sizes = [0, 1, 4, 5, 7, 8, 28, 29, 369, 509, 1473, 2045];
    for stored in scaled_list(sizes, [0, 7, 29]) {
        for additional in scaled_list([0, 1, 23, 24, 25, 1000, 9000], [0, 1, 40]) {
            let map = M::empty(0, Fold::default());
            map.offer_many((0..stored).map(|key| (key, key)));
            assert!(map.make_room(additional as usize));
            let slots = map.slots();
            let new = map.offer_many((0..stored + additional).map(|key| (key, key)));
            assert_eq!((new as u64, map.slots()), (additional, slots));
        }
    }
}

#[test]
fn a_cache_keeps_half_its_capacity_in_recent_keys() {
    for capacity in scaled_list((0..200).chain([1999, 2000]), [0, 1, 2, 3, 200]) {
        let cache = Cache::with_capacity_and_hasher(capacity, Fold::default());
        for key in 0..capacity / 2 {
            cache.get_or_insert_with(key, || key);
        }
        assert!((0..capacity / 2).all(|key| cache.get(&key) == Some(key)));
        assert_eq!((cache.len(), cache.capacity()), (capacity / 2, capacity));
    }
}

#[test]
fn an_interner_takes_exactly_its_limit() {
    for limit in scaled_list((0..=600).chain([2000_u16]), [0, 1, 8, 9, 100]) {
        let interner = Interner::<[u8], _>::with_limit_and_hasher(limit.into(), Fold::default());
        let intern = |number: u16| interner.try_intern(&number.to_le_bytes());
        assert!((0..limit).all(|number| intern(number).is_ok()));
        assert_eq!(intern(limit), Err(InternError::LimitReached));
        assert_eq!(
            (interner.len(), intern(0).is_ok()),
            (limit.into(), limit > 0)
        );
    }
}

fn is_prime(number: usize) -> bool {
    number >= 2 && (2..=number.isqrt()).all(|divisor| number % divisor != 0)
}

test_each!(tables_are_prime_and_never_too_full: QuadMap, QuadSet);
fn tables_are_prime_and_never_too_full<M: Map>() {
    for epsilon in [1e-9, 0.01, 0.25, 0.5, 0.99] {
        let map = M::build(Builder::new().epsilon(epsilon).hasher(Fold::default())).unwrap();
        assert_eq!((map.slots(), map.probe_count(&0)), (0, 0));
        for key in 0..scaled(2100, 60) {
            map.offer(key, key);
            assert!(is_prime(map.slots()));
            assert!(map.len() as f64 / map.slots() as f64 <= 1.0 - epsilon);
        }
    }
}

#[test]
#[cfg_attr(miri, ignore = "allocates huge tables")]
fn a_large_fixed_table_is_within_a_hundredth_of_its_ideal() {
    for capacity in [100_000, 131_072, 1_000_003] {
        for epsilon in [0.001, 0.05, 0.25, 0.75] {
            let builder = Builder::new().capacity(capacity).epsilon(epsilon);
            let map: FixedMap<u8, ()> = builder.build_fixed().unwrap();
            let excess = map.slots() as f64 * (1.0 - epsilon) / capacity as f64;
            assert!(
                is_prime(map.slots()) && (1.0..1.01).contains(&excess),
                "{excess}"
            );
        }
    }
}

test_each!(a_presized_map_grows_by_the_documented_factor: QuadMap, QuadSet);
fn a_presized_map_grows_by_the_documented_factor<M: Map<u64, ()>>() {
    for (keys, factor) in scaled_list([(40, 2), (1 << 14, 4), (1 << 20, 2)], [(40, 2)]) {
        let map = M::with_capacity_and_hasher(keys, Fold::default());
        let before = map.capacity();
        map.offer_many((0..=before as u64).map(|key| (key, ())));
        assert!((2 * before..=factor * before).contains(&map.capacity()));
    }
}
