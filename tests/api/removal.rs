//! Removal through `&mut`. The property tests check its results, and these its costs.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use quadmap::{Builder, FixedMap, OnceMap, QuadMap};

use crate::support::*;

test_each!(churn_in_a_full_table_costs_a_constant: maps);
fn churn_in_a_full_table_costs_a_constant<M: Map<Tracked, ()>>() {
    for (capacity, epsilon) in [
        (1, 0.25),
        (2, 0.25),
        (scaled(100, 20), 0.25),
        (scaled(3000, 100), 0.25),
        (scaled(1000, 100), 0.05),
    ] {
        let builder = Builder::new().capacity(capacity).epsilon(epsilon);
        let (ledger, mut map) = (
            Ledger::new(),
            M::build(builder.hasher(Fold::default())).unwrap(),
        );
        let (full, slots) = (map.capacity() as u64, map.slots());
        map.offer_many((0..full).map(|key| (ledger.track(key), ())));

        const ROUNDS: u64 = scaled(10_000, 60);
        let mut probes = 0;
        ledger.arm(usize::MAX, |_| {});
        for key in 0..ROUNDS {
            assert_eq!(map.extract(&ledger.track(key)), Some(()));
            probes += map.probe_count(&ledger.track(key + full));
            assert_eq!(map.offer(ledger.track(key + full), ()), Some(true));
        }
        // A round calls user code 7 times. A rebuild may hash every key, each εn/2 rounds.
        let hooks = usize::MAX - ledger.disarm().unwrap();
        assert!(
            hooks as f64 / ROUNDS as f64 <= 8.0 + 2.0 / epsilon,
            "{capacity}: {hooks} calls"
        );
        // With its tombstones, the table is never fuller than 1 − ε/2.
        assert!(
            probes as f64 / ROUNDS as f64 <= 3.0 / epsilon,
            "{capacity}: {probes} probes"
        );
        assert_eq!((map.len() as u64, map.slots()), (full, slots));
        assert!(
            sorted(map.list().map(|(key, ())| key.id()))
                .into_iter()
                .eq(ROUNDS..ROUNDS + full)
        );
    }
}

test_each!(all_the_room_comes_back: maps);
fn all_the_room_comes_back<M: Map>() {
    let emptiers: [fn(&mut M); 3] = [
        M::clear,
        |map| map.keep(|_| false),
        |map| (0..map.len() as u64).for_each(|key| assert_eq!(map.extract(&key), Some(key))),
    ];
    // A growing map has no room to spare at 1472 keys, or at 56.
    for len in scaled_list([1472, 2044], [56]) {
        let mut map = M::empty(len, Fold::default());
        let refill = |map: &M| map.offer_many((0..len as u64).map(|key| (key, key)));
        refill(&map);
        let size = (map.capacity(), map.slots());
        for empty in emptiers.into_iter().cycle().take(scaled(9, 3)) {
            empty(&mut map);
            assert_eq!((map.len(), map.list().count()), (0, 0));
            assert_eq!((refill(&map), (map.capacity(), map.slots())), (len, size));
        }
    }
}

test_each!(shrinking_never_takes_more_memory: maps);
fn shrinking_never_takes_more_memory<M: Map>() {
    let large = [368, 369, 508, 509, 1472, 2044, 5000];
    for len in scaled_list((0..=130).chain(large), [0, 7, 57]) {
        for removed in [0, 1, len / 2] {
            let presized = M::with_capacity_and_hasher(len as usize, Fold::default());
            for mut map in [presized, M::empty(len as usize, Fold::default())] {
                fill(&map, 0..len);
                map.keep(|&key| key >= removed);
                for _ in 0..2 {
                    let before = map.allocated_bytes();
                    map.shrink_to_fit();
                    assert!(map.allocated_bytes() <= before, "{len} keys less {removed}");
                }
            }
        }
    }
}

test_each!(keys_that_come_and_go_keep_their_probes_short: maps);
fn keys_that_come_and_go_keep_their_probes_short<M: Map>() {
    for len in scaled([1000, 100_000], [20, 100]) {
        for few in [1, 5] {
            let mut map = M::empty(len as usize, Fold::default());
            fill(&map, 0..len);
            let longest = map.probe_stats().max();
            for key in (7..7 + few).cycle().take(scaled(50_000, 50)) {
                assert_eq!(map.extract(&key), Some(key));
                assert_eq!(map.offer(key, key), Some(true));
                assert!(map.probe_count(&key) <= 2 * longest, "{len} keys");
            }
        }
    }
}

/// Each closure inserts its own key, so the outer insert loses.
fn lose_races<M: Map<u64, Box<u64>>>(map: &M, keys: impl Iterator<Item = u64>) {
    for key in keys {
        map.put_by(Path::Lazy, key, || {
            map.offer(key, Box::new(key));
            Box::new(0)
        });
    }
}

test_each!(removal_after_lost_races_keeps_every_entry_and_all_the_room: maps);
fn removal_after_lost_races_keeps_every_entry_and_all_the_room<M: Map<u64, Box<u64>>>() {
    for len in scaled([5, 300, 5000], [5, 20, 140]) {
        let mut map = M::with_capacity_and_hasher(2 * len as usize, Fold::default());
        let (capacity, slots) = (map.capacity() as u64, map.slots());
        race(3, |thread| {
            lose_races(&map, (thread as u64..len).step_by(3))
        });
        for key in (0..len).step_by(2) {
            assert_eq!(map.extract(&key), Some(Box::new(key)));
        }
        let odd = || (1..len).step_by(2).map(|key| (key, Box::new(key)));
        assert!(sorted(map.list()).into_iter().eq(odd()));
        assert!(odd().all(|(key, value)| map.find(&key).as_deref() == Some(&value)));

        let room = capacity - len / 2;
        let new = map.offer_many((len..len + room).map(|key| (key, Box::new(key))));
        assert_eq!((new as u64, map.slots()), (room, slots));
    }
}

/// Changing a key's hash is a logic error, which must stay a safe one.
#[test]
fn removal_moves_a_key_whose_hash_has_changed() {
    #[derive(PartialEq, Eq)]
    struct Fickle(Cell<u64>);
    impl Hash for Fickle {
        fn hash<H: Hasher>(&self, hasher: &mut H) {
            self.0.get().hash(hasher);
        }
    }

    let key = |number| Fickle(Cell::new(number));
    let mut map: FixedMap<_, _> = (0..50).map(|n| (key(n), Box::new(n))).collect();
    map.keys().last().unwrap().0.set(1000);
    assert_eq!(map.remove(&key(0)), Some(Box::new(0)));
    assert!(sorted(map.into_values().map(|n| *n)).into_iter().eq(1..50));
}

#[test]
fn drain_takes_everything_and_keeps_the_memory() {
    let token = Rc::new(());
    for taken in [0, 1, 99, 100] {
        let mut map: QuadMap<_, _> = (0..100).map(|key| (key, Rc::clone(&token))).collect();
        let bytes = map.allocated_bytes();
        let mut drain = map.drain();
        assert_eq!(drain.by_ref().take(taken).count(), taken);
        assert_eq!(drain.len(), 100 - taken);
        drop(drain);
        assert_eq!((map.len(), Rc::strong_count(&token)), (0, 1));
        assert!(map.get(&0).is_none() && map.insert(0, Rc::new(())).is_ok());
        assert_eq!(map.allocated_bytes(), bytes);
    }
}

#[test]
fn a_once_map_drains_its_finished_keys() {
    let mut map = OnceMap::new();
    assert_eq!(map.get_or_try_init(1, || Err(())), Err(()));
    map.get_or_init(2, || 20);
    let drain = map.drain();
    assert_eq!((drain.len(), drain.collect::<Vec<_>>()), (1, vec![(2, 20)]));
    assert_eq!(
        (map.len(), map.get_or_init(2, || 21), map.len()),
        (0, &21, 1)
    );
}

#[test]
fn a_leaked_drain_leaves_a_map_that_works() {
    let mut map = FixedMap::<u8, u8>::new(2);
    // Nothing is allocated yet, so nothing leaks.
    std::mem::forget(map.drain());
    assert!(map.insert(1, 1).is_ok() && map.insert(2, 2).is_ok() && map.insert(3, 3).is_err());
}
