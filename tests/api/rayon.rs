//! Parallel calls give what sequential ones do.

use quadmap::{FixedMap, QuadMap, QuadSet};
use rayon::prelude::*;

use crate::support::sorted;

/// Runs `test` with one thread, and with more than most machines have cores.
fn in_pools(test: impl Fn() + Sync) {
    for threads in [1, 7] {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(&test);
    }
}

#[test]
fn par_iter_yields_each_entry_once() {
    in_pools(|| {
        for len in (0..=300).chain([8189, 20_000]) {
            let (map, set) = (QuadMap::new(), QuadSet::new());
            map.insert_many((0..len).map(|key| (key, -key)));
            set.insert_many(0..len);
            let fixed: FixedMap<_, _> = (0..len).map(|key| (key, -key)).collect();
            for pairs in [map.par_iter(), fixed.par_iter()] {
                let pairs: Vec<_> = pairs.map(|(&key, &value)| (key, value)).collect();
                assert!(
                    sorted(pairs)
                        .into_iter()
                        .eq((0..len).map(|key| (key, -key)))
                );
            }
            assert!(
                sorted(set.par_iter().copied().collect::<Vec<_>>())
                    .into_iter()
                    .eq(0..len)
            );
        }
    });
}

#[test]
fn par_iter_may_grow_its_own_map() {
    in_pools(|| {
        let set: QuadSet<u32> = (0..2000).collect();
        let earlier = set.par_iter().copied().filter(|&item| item < 2000);
        let seen =
            earlier.inspect(|item| assert_eq!(set.insert_many((1..9).map(|n| item + 2000 * n)), 8));
        assert!(sorted(seen.collect::<Vec<_>>()).into_iter().eq(0..2000));
    });
}

#[test]
fn the_first_value_wins_in_collect_and_extend() {
    in_pools(|| {
        let pairs = |keys: u32| (0..30_000).into_par_iter().map(move |n| (n % keys, n));
        let mut map: QuadMap<u32, u32> = pairs(1000).collect();
        assert_eq!(map.len(), 1000);
        map.par_extend(pairs(2000));
        (&map).par_extend(pairs(3000).filter(|_| true));
        assert!(sorted(map).into_iter().eq((0..3000).map(|key| (key, key))));

        let mut set: QuadSet<u32> = pairs(1000).map(|(key, _)| key).collect();
        set.par_extend(500..2000);
        (&set).par_extend(1500..3000);
        assert!(sorted(set).into_iter().eq(0..3000));
    });
}
