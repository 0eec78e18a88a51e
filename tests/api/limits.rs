//! Impossible requests are refused, and the refusal names its cause.

use quadmap::TryReserveError::CapacityOverflow;
use quadmap::{BuildError, Builder, Cache, Interner, MAX_CAPACITY, OnceMap, QuadMap, QuadSet};

use crate::support::*;

/// The last two wrap to 0 and 1 in 32 bits.
const TOO_MANY: [usize; 6] = {
    let wraps = (u32::MAX as usize).saturating_add(1);
    [
        usize::MAX,
        usize::MAX - 64,
        usize::MAX / 2 + 1,
        MAX_CAPACITY + 1,
        wraps,
        wraps | 1,
    ]
};

fn builder() -> Builder<Fold> {
    Builder::new().hasher(Fold::default())
}

test_each!(a_bad_epsilon_is_an_error: maps);
fn a_bad_epsilon_is_an_error<M: Map>() {
    for epsilon in [
        0.0,
        -0.0,
        1.0,
        -0.5,
        1.5,
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
    ] {
        for capacity in [0, 10] {
            let error = M::build(builder().capacity(capacity).epsilon(epsilon))
                .err()
                .unwrap();
            assert!(
                matches!(error, BuildError::InvalidEpsilon(bad) if bad.total_cmp(&epsilon).is_eq())
            );
            let message = error.to_string();
            assert!(message.contains("epsilon") && message.ends_with(&epsilon.to_string()));
        }
    }
}

test_each!(the_least_epsilon_leaves_a_slot_empty: maps);
fn the_least_epsilon_leaves_a_slot_empty<M: Map>() {
    let map = M::build(builder().capacity(96).epsilon(f64::MIN_POSITIVE)).unwrap();
    let room = map.capacity() as u64;
    assert_eq!(map.offer_many((0..room).map(|key| (key, key))) as u64, room);
    assert!((room..room + scaled(500, 10)).all(|key| map.find(&key).is_none()));
    assert!((room..room + scaled(500, 10)).all(|key| map.probe_count(&key) <= 2 * map.slots()));
}

test_each!(an_impossible_capacity_is_an_error_or_a_panic: maps);
fn an_impossible_capacity_is_an_error_or_a_panic<M: Map>() {
    let refusal = |builder| M::build(builder).err().unwrap();
    for capacity in TOO_MANY {
        assert_eq!(
            refusal(builder().capacity(capacity)),
            BuildError::CapacityOverflow
        );
        let message = panic_message(|| M::with_capacity_and_hasher(capacity, Fold::default()));
        assert!(message.starts_with("capacity overflow"), "{message}");
    }
    for (capacity, epsilon) in [(MAX_CAPACITY, 0.99), (1, 1.0 - f64::EPSILON)] {
        let error = refusal(builder().capacity(capacity).epsilon(epsilon));
        assert_eq!(error, BuildError::CapacityOverflow);
        assert!(error.to_string().contains(&MAX_CAPACITY.to_string()));
    }
}

#[test]
fn an_impossible_reserve_loses_nothing() {
    let (map, set) = (QuadMap::from([(1, 10)]), QuadSet::from([1]));
    for additional in TOO_MANY.into_iter().chain([MAX_CAPACITY]) {
        assert_eq!(map.try_reserve(additional), Err(CapacityOverflow));
        assert_eq!(set.try_reserve(additional), Err(CapacityOverflow));
        assert!(panic_message(|| map.reserve(additional)).starts_with("capacity overflow"));
        assert!(panic_message(|| set.reserve(additional)).starts_with("capacity overflow"));
    }
    assert_eq!((map.insert(2, 20), map[&1]), (Ok(&20), 10));
    assert!(set.insert(2) && set.contains(&1));
}

#[test]
fn the_types_built_on_the_map_refuse_alike() {
    for capacity in TOO_MANY {
        let once = panic_message(|| OnceMap::<u8, u8>::with_capacity(capacity));
        let cache = panic_message(|| Cache::<u8, u8>::with_capacity(capacity));
        assert!(
            once.starts_with("capacity overflow") && cache == once,
            "{once}; {cache}"
        );
        // A limit is not a request for memory.
        let interner: Interner = Interner::with_limit(capacity);
        assert_ne!(interner.intern("a"), interner.intern("b"));
    }
}

#[test]
fn a_false_size_hint_is_harmless() {
    struct Boastful(std::ops::Range<u8>);

    impl Iterator for Boastful {
        type Item = u8;

        fn next(&mut self) -> Option<u8> {
            self.0.next()
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            (usize::MAX, None)
        }
    }

    assert_eq!(sorted(QuadSet::<_>::from_iter(Boastful(0..3))), [0, 1, 2]);
    assert_eq!(
        QuadMap::<_, _>::from_iter(Boastful(0..3).map(|key| (key, key))).len(),
        3
    );
}

#[test]
fn a_percentile_is_between_0_and_100() {
    let stats = QuadSet::from([1]).probe_stats();
    for percent in [-1.0, 100.5, f64::NAN] {
        assert!(panic_message(|| stats.percentile(percent)).contains("between 0 and 100"));
    }
}
