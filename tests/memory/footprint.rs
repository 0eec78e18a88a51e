//! How much memory the collections take.

use std::sync::Barrier;

use quadmap::{DefaultHashBuilder, FixedMap, Interner, OnceMap};

use crate::meter::Meter;
use crate::support::*;

test_each!(a_small_collection_is_small: all);
fn a_small_collection_is_small<M: Store<u64, u64, DefaultHashBuilder>>() {
    assert!(size_of::<M>() <= 128, "{} bytes inline", size_of::<M>());
    let meter = Meter::start();
    let empty = M::empty(0, DefaultHashBuilder::new());
    assert_eq!(
        (empty.find(&0), empty.len(), meter.allocations()),
        (None, 0, 0)
    );

    let one = M::empty(1, DefaultHashBuilder::new());
    one.put(0, || 0);
    assert!(
        (1..=1024).contains(&meter.live()),
        "{} bytes for one entry",
        meter.live()
    );
}

test_each!(entries_share_allocations_and_lookups_make_none: all);
fn entries_share_allocations_and_lookups_make_none<M: Store>() {
    let meter = Meter::start();
    let len = scaled(20_000, 100);
    let map = M::empty(len as usize, Fold::default());
    fill(&map, 0..len);
    // Under Miri, collecting other tests' garbage may allocate. A pinned thread collects none.
    let _pin = cfg!(miri).then(crossbeam_epoch::pin);
    let allocations = meter.allocations();
    assert!(allocations < scaled(200, 60), "{allocations}");
    assert_eq!(
        (len / 2..3 * len / 2)
            .filter_map(|key| map.find(&key))
            .count() as u64,
        len / 2
    );
    assert_eq!(meter.allocations(), allocations);
}

#[test]
fn batched_lookups_allocate_nothing() {
    let len = scaled(500_u32, 50);
    let keys: Vec<_> = (0..2 * len).collect();
    let map: quadmap::QuadMap<_, _> = (0..len).map(|key| (key, ())).collect();
    let meter = Meter::start();
    assert_eq!(
        (map.get_many(&keys).flatten().count(), meter.allocations()),
        (len as usize, 0)
    );
}

#[test]
fn a_once_map_takes_its_capacity_without_allocating() {
    let meter = Meter::start();
    for keys in scaled_list(0..=2000, [0, 1, 7, 100]) {
        let map = OnceMap::with_capacity_and_hasher(keys, Weak::Shifted(0));
        let allocations = meter.allocations();
        (0..keys as u64).for_each(|key| *map.get_or_init(key, || ()));
        assert_eq!(meter.allocations(), allocations, "{keys} keys");
    }
}

test_each!(allocated_bytes_is_what_the_allocator_sees: maps);
fn allocated_bytes_is_what_the_allocator_sees<M: Map>() {
    let meter = Meter::start();
    let len = scaled(3000, 120);
    let mut map = M::empty(len as usize, Fold::default());
    for key in 0..len {
        assert_eq!(map.allocated_bytes(), meter.live());
        map.offer(key, key);
    }
    let full = meter.live();
    map.keep(|&key| key < len / 30);
    assert_eq!(map.allocated_bytes(), meter.live());
    map.shrink_to_fit();
    assert_eq!(map.allocated_bytes(), meter.live());
    assert!(M::FIXED || meter.live() < full / 20);
}

#[test]
fn an_interner_counts_its_text() {
    let meter = Meter::start();
    let interner: Interner = Interner::new();
    for len in (0..500).step_by(scaled(1, 7)) {
        interner.intern(&"x".repeat(len));
        assert_eq!(interner.allocated_bytes(), meter.live());
    }
}

test_each!(a_constant_hash_is_correct_and_takes_no_more_memory: all);
fn a_constant_hash_is_correct_and_takes_no_more_memory<M: Store<u64, u64, Weak>>() {
    let meter = Meter::start();
    let (len, absent) = scaled((700, 100), (60, 5));
    let bytes = |hasher| {
        let map = M::empty(len as usize, hasher);
        fill(&map, 0..len);
        assert!(
            (0..len + absent).all(|key| map.find(&key).as_deref() == (key < len).then_some(&key))
        );
        // A cache's pins collect other tests' garbage, which may fill a bag on this account.
        meter.settled()
    };
    let usual = bytes(Weak::Sound);
    assert_eq!(
        [0, u64::MAX].map(|hash| bytes(Weak::Constant(hash))),
        [usual; 2]
    );
}

/// The bytes left when `threads` threads have each offered the same keys, in step.
fn in_step<M: Store>(threads: usize, meet_in_the_closure: bool) -> usize {
    const KEYS: u64 = scaled(5000, 100);
    let (meter, step) = (Meter::start(), Barrier::new(threads));
    let map = M::empty(KEYS as usize + 8, Fold::default());
    meter.race(threads, |_| {
        for key in 0..KEYS {
            (!meet_in_the_closure).then(|| step.wait());
            map.put(key, || {
                meet_in_the_closure.then(|| step.wait());
                key
            });
        }
    });
    assert_eq!(map.len() as u64, KEYS);
    meter.settled()
}

fn compare_with_one_thread<M: Store>(meet_in_the_closure: bool) {
    let [one, many] = [1, scaled(8, 3)].map(|threads| in_step::<M>(threads, meet_in_the_closure));
    // Beside Miri's few entries, the extra lanes of a crowded table are large.
    let tenths = scaled(11, 20);
    assert!(10 * many <= tenths * one, "{many} bytes against {one}");
}

test_each!(racers_use_the_memory_of_one: OnceMap, Interner);
fn racers_use_the_memory_of_one<M: Store>() {
    compare_with_one_thread::<M>(false);
}

// Here every thread misses before any inserts, so all but one lose every race.
test_each!(losers_use_the_memory_of_one: QuadMap, FixedMap, QuadSet, Cache);
fn losers_use_the_memory_of_one<M: Store>() {
    compare_with_one_thread::<M>(true);
}

#[test]
fn churn_in_a_full_fixed_map_takes_constant_memory() {
    for capacity in [1, 10, scaled(1000, 50)] {
        let meter = Meter::start();
        let mut map = FixedMap::with_capacity_and_hasher(capacity as usize, Fold::default());
        assert!((0..capacity).all(|key| map.insert(key, key).is_ok()));
        let mut churn = |keys: std::ops::Range<u64>| {
            for key in keys {
                assert!(map.insert(key + capacity, 0).is_err());
                assert_eq!(map.remove(&key), Some(key));
                assert!(map.insert(key + capacity, key + capacity).is_ok());
            }
            (meter.live(), meter.peak())
        };
        let (warm, end) = scaled((2000, 50_000), (100, 200));
        assert_eq!(churn(0..warm), churn(warm..end));
    }
}

#[test]
fn a_key_that_keeps_failing_costs_one_entry() {
    let (meter, map) = (Meter::start(), OnceMap::<u8, u8>::new());
    let fail = || assert_eq!(map.get_or_try_init(0, || Err(())), Err(()));
    fail();
    let allocations = meter.allocations();
    (0..scaled(1000, 20)).for_each(|_| fail());
    assert_eq!(meter.allocations(), allocations);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_small_map_takes_a_small_multiple_of_stds_bytes() {
    fn bytes<M: Default>(len: u64, mut insert: impl FnMut(&mut M, u64)) -> usize {
        let (meter, mut map) = (Meter::start(), M::default());
        (0..len).for_each(|key| insert(&mut map, key));
        size_of::<M>() + meter.live()
    }
    // Past the first generation, Miri's small chunks and lanes take more.
    for len in 1..=scaled(100, 7) {
        let ours = bytes::<quadmap::QuadMap<u64, u64>>(len, |map, key| _ = map.insert(key, key));
        let theirs =
            bytes::<std::collections::HashMap<u64, u64>>(len, |map, key| _ = map.insert(key, key));
        assert!(
            2 * ours <= 5 * theirs,
            "{len} entries: {ours} bytes against {theirs}"
        );
    }
}
