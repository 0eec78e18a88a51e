//! What `retain` and `shrink_to_fit` cost. The property tests check their results.

use quadmap::{FixedMap, QuadMap};

use crate::support::*;

const LEN: u64 = scaled(5000, 100);

fn tracked<M: Map<Tracked, ()>>(ledger: &'static Ledger, len: u64) -> M {
    let map = M::empty(len as usize, Fold::default());
    map.offer_many((0..len).map(|key| (ledger.track(key), ())));
    map
}

/// A rebuild of this map would hash every key.
#[test]
fn a_sweep_costs_one_walk_and_its_removals() {
    let ledger = Ledger::new();
    for dropped in [0, 1, LEN / 100] {
        let mut map: FixedMap<_, _, _> = tracked(ledger, LEN);
        let mut asked = Vec::new();
        ledger.arm(usize::MAX, |_| {});
        map.keep(|key| {
            asked.push(key.id());
            key.id() >= dropped
        });
        // A removal drops one key, and hashes that and the one that takes its cell.
        assert_eq!((usize::MAX - ledger.disarm().unwrap()) as u64, 3 * dropped);
        assert!(sorted(asked).into_iter().eq(0..LEN));
        assert_eq!(map.len() as u64, LEN - dropped);
    }
}

test_each!(a_sweep_that_drops_little_moves_little: maps);
fn a_sweep_that_drops_little_moves_little<M: Map>() {
    let mut map = M::empty(LEN as usize, Fold::default());
    fill(&map, 0..LEN);
    let address = |map: &M, key| map.find_hashed(&key).map(std::ptr::from_ref);
    let before = Vec::from_iter((0..LEN).map(|key| address(&map, key)));
    map.keep(|&key| key >= 3);
    let moved = (3..LEN).filter(|&key| address(&map, key) != before[key as usize]);
    assert_eq!(moved.count(), 3);
}

/// A rebuild would wipe every slot, and slide every entry.
#[test]
#[cfg_attr(miri, ignore = "it needs a large index")]
fn a_sweep_of_a_barely_used_map_does_not_rebuild_it() {
    let mut map = QuadMap::with_capacity_and_hasher(1_000_000, Fold::default());
    fill(&map, 0..2000);
    let middle = std::ptr::from_ref(&map[&1000]);
    map.retain(|&key, _| key >= 100);
    assert_eq!((map.len(), &raw const map[&1000]), (1900, middle));
}

// The first removals of a sweep are made one at a time, and the rest by a rebuild.
test_each!(a_panic_at_any_step_of_a_long_sweep_loses_no_other_entry: maps);
fn a_panic_at_any_step_of_a_long_sweep_loses_no_other_entry<M: Map<Tracked, ()>>() {
    let (ledger, len) = (Ledger::new(), 70);
    for skipped in (0..).step_by(scaled(1, 17)) {
        let mut map: M = tracked(ledger, len);
        ledger.arm(skipped, |hook| blow(hook));
        let keep = |key: &Tracked| (ledger.pass(Hook::Closure), key.id() % 3 != 0).1;
        let finished = attempt(|| map.keep(keep)).is_some();
        ledger.disarm();
        let listed = sorted(map.list().map(|(key, ())| key.id()));
        let found = (0..len).filter(|&key| map.find(&ledger.track(key)).is_some());
        assert!(found.eq(listed.iter().copied()));
        assert!((0..len).all(|key| key % 3 == 0 || listed.contains(&key)));
        assert_eq!((map.len(), ledger.live()), (listed.len(), listed.len()));
        drop(map);
        ledger.close();
        if finished {
            return assert!(listed.iter().all(|key| key % 3 != 0));
        }
    }
}

#[test]
fn shrinking_after_a_light_sweep_does_nothing_wherever_the_map_is_in_its_growth() {
    for len in scaled_list([400, 1472, 1473, 5000, 6000, 24_000], [400]) {
        let grown = QuadMap::default();
        fill(&grown, 0..len);
        let collected = (0..len).map(|key| (key, key)).collect();
        for mut map in [grown, collected] as [QuadMap<_, _, Fold>; 2] {
            let capacity = map.capacity();
            map.retain(|key, _| key % 100 != 0);
            map.shrink_to_fit();
            assert_eq!(map.capacity(), capacity, "{len} keys");
            map.retain(|key, _| key % 4 != 0);
            map.shrink_to_fit();
            assert_eq!(map.capacity(), map.len(), "{len} keys");
        }
    }
}

#[test]
fn shrinking_frees_room_that_is_worth_it_and_no_other() {
    let len = scaled(1500, 400);
    let mut map = QuadMap::<_, _, Fold>::default();
    fill(&map, 0..len);
    map.shrink_to_fit();
    assert_eq!(map.capacity() as u64, len);

    map.retain(|key, _| key % 16 != 0);
    map.shrink_to_fit();
    assert_eq!(map.capacity() as u64, len);

    // Neither has grown to its room.
    for (capacity, len) in scaled_list([(5000, 1000), (100_000, 30_000)], [(500, 100)]) {
        let mut map = QuadMap::with_capacity_and_hasher(capacity, Fold::default());
        fill(&map, 0..len);
        map.remove(&1);
        map.shrink_to_fit();
        assert_eq!(map.capacity(), map.len());
    }
}
