//! Calls on a whole map cost by its entries, and `len` by its threads, not by the capacity.

use std::sync::Arc;

use quadmap_trace_tests::trace::{Event, Kind};
use quadmap_trace_tests::{FixedMap, Interner, OnceMap, QuadMap};

use crate::harness::{Seeded, hook};

type Map = QuadMap<u64, Box<u64>, Seeded>;

fn steps(call: impl FnOnce()) -> usize {
    hook::steps(call).len()
}

fn fill(map: &Map, keys: std::ops::Range<u64>) {
    map.insert_many(keys.map(|key| (key, Box::new(key))));
}

/// The bounds count atomic steps and writes to cells.
fn assert_cheap(map: Map) {
    assert!(steps(|| assert_eq!(map.iter().count(), 10)) < 50);
    assert!(steps(|| assert_eq!(map.clone().len(), 10)) < 300);
    assert!(steps(|| drop(map)) < 100);
}

#[test]
fn ten_entries_with_room_for_ten_million() {
    let map = Map::with_capacity_and_hasher(10_000_000, Seeded::default());
    fill(&map, 0..10);
    assert_cheap(map);

    let fixed = FixedMap::with_capacity_and_hasher(10_000_000, Seeded::default());
    for key in 0..10 {
        // The outer call loses its race.
        assert!(
            fixed
                .get_or_insert_with(key, || *fixed.insert(key, key).unwrap())
                .is_ok()
        );
    }
    assert!(steps(|| assert_eq!(fixed.iter().count(), 10)) < 50);
}

#[test]
fn ten_entries_left_after_a_spike() {
    let trims: [fn(&mut Map); 3] = [
        |map| map.retain(|key, _| key % 20_000 == 19_999),
        |map| (0..199_990).for_each(|key| assert!(map.remove(&key).is_some())),
        |map| {
            map.clear();
            fill(map, 0..10);
        },
    ];
    for trim in trims {
        let mut map = Map::default();
        fill(&map, 0..200_000);
        trim(&mut map);
        assert_cheap(map);
    }
}

/// The first thread leaves its block unfinished.
#[test]
fn len_reads_few_blocks_after_a_thread_goes_idle() {
    let map = Map::with_capacity_and_hasher(500_000, Seeded::default());
    hook::act_as(1);
    fill(&map, 0..1);
    hook::act_as(2);
    fill(&map, 1..490_000);
    assert!(steps(|| assert_eq!(map.len(), 490_000)) < 20);
}

/// Each removal and insert is by another thread, so the insert finds its lane with no block.
#[test]
fn a_key_that_comes_and_goes_costs_the_same_at_any_size() {
    let cost = |len| {
        let mut map = Map::with_capacity_and_hasher(len as usize, Seeded::default());
        fill(&map, 0..len);
        let round = |round: usize| {
            hook::act_as(1 + round % 5);
            map.remove(&7);
            fill(&map, 7..8);
        };
        steps(|| (0..100_000).for_each(round))
    };
    let (small, large) = (cost(1000), cost(100_000));
    assert!(large <= 2 * small, "{large} steps against {small}");
}

/// Each key's loser has filled a cell when the winner, which shares its lane, takes the next.
#[test]
fn a_fixed_map_that_lost_races_is_listed_by_its_entries() {
    let map = Arc::new(FixedMap::with_capacity_and_hasher(
        10_000_000,
        Seeded::default(),
    ));
    let bytes = map.allocated_bytes();
    for key in 0..10_u64 {
        let rival = Arc::clone(&map);
        let (lost, won) = hook::interrupt(
            |event| matches!(event, Event::After(step) if step.kind == Kind::EntryWrite),
            move || rival.insert(key, key).is_ok(),
            || map.insert(key, key).is_err(),
        );
        assert_eq!((lost, won), (true, Some(true)));
    }
    assert!(map.allocated_bytes() > bytes, "no handle was freed");
    assert!(steps(|| assert!(map.keys().copied().eq(0..10))) < 100);
    assert!(steps(|| assert_eq!(map.as_ref().clone().len(), 10)) < 300);
}

/// The most that a chunk of a migration takes, and a small part of any growth here.
const A_CHUNK: usize = 6000;

#[test]
fn no_shared_call_but_reserve_does_a_whole_growth() {
    let (map, once) = (Map::default(), OnceMap::<u64, u64, Seeded>::default());
    let names = Interner::<[u8], Seeded>::default();
    let mut len = 0;
    while len < 150_000 || map.capacity() as u64 > len {
        assert!(steps(|| fill(&map, len..len + 1)) < A_CHUNK);
        assert!(steps(|| _ = once.get_or_init(len, || 0)) < A_CHUNK);
        assert!(steps(|| _ = names.intern(&len.to_le_bytes())) < A_CHUNK);
        len += 1;
    }
    // A hint that is false starts the growth, and the few keys behind it do their share.
    let boastful = || (len..4 * len).take_while(|&key| key < len + 3);
    let hinted = |keys| Hinted(keys, 2 * len as usize);
    let pairs = hinted(boastful()).map(|key| (key, Box::new(key)));
    assert!(steps(|| Extend::extend(&mut &map, pairs)) < 3 * A_CHUNK);
    let pairs = hinted(boastful()).map(|key| (key, key));
    assert!(steps(|| Extend::extend(&mut &once, pairs)) < 3 * A_CHUNK);
    assert!(steps(|| assert!(map.iter().next().is_some() && once.iter().next().is_some())) < 100);
    let slot_writes = |call: &dyn Fn()| {
        let steps = hook::steps(call);
        steps
            .iter()
            .filter(|it| it.slot && hook::is_write(it))
            .count()
    };
    assert_eq!(
        slot_writes(&|| assert_eq!(map.probe_stats().len(), map.len())),
        0
    );
    assert!(slot_writes(&|| map.reserve(0)) > len as usize * 9 / 10);

    struct Hinted<I>(I, usize);

    impl<I: Iterator> Iterator for Hinted<I> {
        type Item = I::Item;

        fn next(&mut self) -> Option<I::Item> {
            self.0.next()
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            (self.1, None)
        }
    }
}

#[test]
fn threads_that_have_come_and_gone_slow_no_call() {
    let costs = |threads: u64| {
        let mut map = Map::with_capacity_and_hasher(70_000_000, Seeded::default());
        for thread in 0..4096 {
            hook::act_as((1 + thread % threads) as usize);
            fill(&map, 10 * thread..10 * thread + 10);
        }
        assert!(steps(|| assert_eq!(map.len(), 40_960)) < 1000);
        let is_empty = steps(|| assert!(!map.is_empty()));
        [
            is_empty,
            steps(|| (0..1000).for_each(|key| assert!(map.remove(&key).is_some()))),
        ]
    };
    let (one, many) = (costs(1), costs(4096));
    assert!(
        (0..2).all(|call| 4 * many[call] <= 5 * one[call]),
        "{many:?} to {one:?}"
    );
}

#[test]
fn a_removal_does_not_slow_the_inserts_after_it() {
    let cost = |removed: u64| {
        let mut map = Map::with_capacity_and_hasher(101_000, Seeded::default());
        fill(&map, 0..1000);
        (0..removed).for_each(|key| assert!(map.remove(&key).is_some()));
        steps(|| fill(&map, 1000..101_000))
    };
    let usual = cost(0);
    for removed in [1, 1000] {
        assert!(20 * cost(removed) <= 21 * usual, "{removed} removed");
    }
}
