//! Parallel calls give what sequential ones do.

use quadmap::{FixedMap, QuadMap, QuadSet};
use rayon::prelude::*;

use crate::support::{Keyed, Weak, scaled, sorted};

/// Runs `test` with one thread, and with more than most machines have cores.
pub fn in_pools(test: impl Fn() + Sync) {
    for threads in [1, scaled(7, 2)] {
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
        for len in (0..=scaled(300, 3)).chain(scaled([5889, 8189, 20_000], [29, 57, 100])) {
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
        let len = scaled(2000, 15);
        let set: QuadSet<_> = (0..len).collect();
        let earlier = set.par_iter().copied().filter(|&item| item < len);
        let seen =
            earlier.inspect(|item| assert_eq!(set.insert_many((1..9).map(|n| item + len * n)), 8));
        assert!(sorted(seen.collect::<Vec<_>>()).into_iter().eq(0..len));
    });
}

#[test]
fn the_first_value_wins_in_collect_and_extend() {
    in_pools(|| {
        const N: u32 = scaled(1000, 10);
        let pairs = |keys: u32| (0..30 * N).into_par_iter().map(move |n| (n % keys, n));
        let mut map: QuadMap<_, _> = pairs(N).collect();
        assert_eq!(map.len(), N as usize);
        map.par_extend(pairs(2 * N));
        (&map).par_extend(pairs(3 * N).filter(|_| true));
        assert!(sorted(map).into_iter().eq((0..3 * N).map(|key| (key, key))));

        let mut set: QuadSet<_> = pairs(N).map(|(key, _)| key).collect();
        set.par_extend(N / 2..2 * N);
        (&set).par_extend(3 * N / 2..3 * N);
        assert!(sorted(set).into_iter().eq(0..3 * N));
    });
}

/// Pieces from empty to several runs long, so that every kind of stretch is joined to every other.
#[test]
fn the_first_wins_however_the_input_is_split() {
    let lengths = scaled(
        [0, 1, 9000, 3, 0, 200, 20_000, 7, 5000, 5000],
        [0, 1, 300, 3, 0, 2, 9, 7, 5, 5],
    );
    // Each key first comes somewhere in the input, and again soon after and long after.
    let keyed = |(piece, len): (usize, usize)| {
        let start: usize = lengths[..piece].iter().sum();
        (start..start + len).map(|place| (place / [2, 3, 7][place % 3], place))
    };
    let pieces = || lengths.into_iter().enumerate();
    let expected = sorted(pieces().flat_map(keyed).collect::<QuadMap<_, _>>());
    in_pools(|| {
        let pieces = || lengths.into_par_iter().enumerate().with_max_len(1);
        let coarse = || pieces().flat_map_iter(keyed);
        let fine = coarse().collect::<Vec<_>>().into_par_iter().with_max_len(3);
        assert_eq!(sorted(coarse().collect::<QuadMap<_, _>>()), expected);
        assert_eq!(sorted(fine.collect::<QuadMap<_, _>>()), expected);
        let set: QuadSet<_> = coarse().map(|(key, place)| Keyed(key, place)).collect();
        assert_eq!(
            sorted(set.into_iter().map(|Keyed(key, place)| (key, place))),
            expected
        );
    });
}

#[test]
fn a_constant_hash_loses_nothing() {
    in_pools(|| {
        let mut map = QuadMap::with_hasher(Weak::Constant(7));
        map.par_extend((0..100_u32).into_par_iter().map(|n| (n % 50, n)));
        assert!(sorted(map).into_iter().eq((0..50).map(|key| (key, key))));
    });
}
