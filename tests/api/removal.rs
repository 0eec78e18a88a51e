//! Removal through `&mut`. The property tests check its results, and these its costs.

use quadmap::Builder;

use crate::support::*;

test_each!(churn_in_a_full_table_costs_a_constant: maps);
fn churn_in_a_full_table_costs_a_constant<M: Map<Tracked, ()>>() {
    for (capacity, epsilon) in [
        (1, 0.25),
        (2, 0.25),
        (100, 0.25),
        (3000, 0.25),
        (1000, 0.05),
    ] {
        let builder = Builder::new().capacity(capacity).epsilon(epsilon);
        let (ledger, mut map) = (
            Ledger::new(),
            M::build(builder.hasher(Fold::default())).unwrap(),
        );
        let (full, slots) = (map.capacity() as u64, map.slots());
        map.offer_many((0..full).map(|key| (ledger.track(key), ())));

        const ROUNDS: u64 = 10_000;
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
        |map| (0..2044).for_each(|key| assert_eq!(map.extract(&key), Some(key))),
    ];
    let mut map = M::empty(2044, Fold::default());
    let refill = |map: &M| map.offer_many((0..2044).map(|key| (key, key)));
    refill(&map);
    let size = (map.capacity(), map.slots());
    for empty in emptiers.into_iter().cycle().take(9) {
        empty(&mut map);
        assert_eq!((map.len(), map.list().count()), (0, 0));
        assert_eq!((refill(&map), (map.capacity(), map.slots())), (2044, size));
    }
}

test_each!(shrinking_never_takes_more_memory: maps);
fn shrinking_never_takes_more_memory<M: Map>() {
    for len in (0..=130).chain([508, 509, 2044, 5000]) {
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
