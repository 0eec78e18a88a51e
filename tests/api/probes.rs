//! Costs, counted in probes.

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use crate::support::*;

/// The mean probes of a hit and of a miss, when the keys are 0, 1, 2 and so on.
fn costs<M: Map<u64, (), Weak>>(keys: u64, hasher: Weak) -> [f64; 2] {
    let map = M::empty(keys as usize, hasher);
    map.offer_many((0..keys).map(|key| (key, ())));
    let misses: usize = (keys..2 * keys).map(|key| map.probe_count(&key)).sum();
    [map.probe_stats().mean(), misses as f64 / keys as f64]
}

test_each!(every_shift_of_the_identity_probes_as_usual: maps);
fn every_shift_of_the_identity_probes_as_usual<M: Map<u64, (), Weak>>() {
    // 112, 368 and 5888 keys fill a growing table to its limit.
    for keys in scaled_list([112, 124, 368, 508, 5888, 8188], [112]) {
        let [usual_hit, usual_miss] = costs::<M>(keys, Weak::Sound);
        assert!(
            usual_hit < 2.5 && usual_miss < 6.0,
            "{usual_hit}, {usual_miss}"
        );
        for shift in (0..64).step_by(scaled(1, 31)) {
            let [hit, miss] = costs::<M>(keys, Weak::Shifted(shift));
            assert!(
                hit <= 3.0 * usual_hit,
                "{keys} keys << {shift}: {hit} a hit"
            );
            assert!(
                miss <= 3.0 * usual_miss,
                "{keys} keys << {shift}: {miss} a miss"
            );
        }
    }
}

test_each!(a_constant_hash_takes_one_more_probe_for_each_key: maps);
fn a_constant_hash_takes_one_more_probe_for_each_key<M: Map<u64, (), Weak>>() {
    // The table is under half full, so no probe repeats a slot.
    let map = M::with_capacity_and_hasher(200, Weak::Constant(0));
    map.offer_many((0..100).map(|key| (key, ())));
    assert_eq!(map.probe_stats().histogram(), [1; 100]);
    assert_eq!(map.probe_count(&100), 101);
}

// These two have no probe counts. A key is compared only where its stored hash bits match too.
test_each!(a_shifted_identity_compares_few_keys: OnceMap, Cache);
fn a_shifted_identity_compares_few_keys<M: Store<Tracked, (), Weak>>() {
    let hooks = |keys: u64, hasher| {
        let (ledger, map) = (Ledger::new(), M::empty(keys as usize, hasher));
        ledger.arm(usize::MAX, |_| {});
        (0..keys).for_each(|key| *map.put(ledger.track(key), || ()));
        usize::MAX - ledger.disarm().unwrap()
    };
    for keys in scaled_list([1472, 2044], [112]) {
        let usual = hooks(keys, Weak::Sound);
        for shift in (0..64).step_by(scaled(1, 31)) {
            assert!(hooks(keys, Weak::Shifted(shift)) <= 3 * usual, "<< {shift}");
        }
    }
}

/// The probes of all the inserts.
fn fill_cost<M: Map<u64, ()>>(keys: &[u64]) -> usize {
    let map = M::empty(keys.len(), Fold::default());
    let insert = |&key| {
        let probes = map.probe_count(&key);
        assert_eq!(map.offer(key, ()), Some(true));
        probes
    };
    keys.iter().map(insert).sum()
}

test_each!(copying_in_iteration_order_is_not_quadratic: maps);
fn copying_in_iteration_order_is_not_quadratic<M: Map<u64, ()>>() {
    for len in scaled_list([1472, 1473, 2044, 2045, 20_000, 140_000], [56, 57]) {
        let source = M::empty(len, Fold::default());
        source.offer_many((0..len as u64).map(|key| (key, ())));
        let order: Vec<_> = source.list().map(|(key, ())| key).collect();
        let mut shuffled = order.clone();
        shuffled.shuffle(&mut StdRng::seed_from_u64(1));
        let (copied, usual) = (fill_cost::<M>(&order), fill_cost::<M>(&shuffled));
        assert!(
            copied <= 2 * usual,
            "{len} keys: {copied} probes against {usual}"
        );
    }
}
