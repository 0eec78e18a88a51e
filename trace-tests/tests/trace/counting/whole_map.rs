//! Calls on a whole map cost by its entries, and `len` by its threads, not by the capacity.

use quadmap_trace_tests::{FixedMap, QuadMap};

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
