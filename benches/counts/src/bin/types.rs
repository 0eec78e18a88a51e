//! Uses one type of map, or five with `--cfg further`, for `scripts/ir-lines` to compile.

use std::hint::black_box;

#[cfg(dashmap)]
use dashmap::DashMap as Map;
#[cfg(not(dashmap))]
use quadmap::QuadMap as Map;

/// Makes a map, inserts, looks up and drops it. Each `N` gives another key and another value.
fn exercise<const N: usize>() {
    #[derive(PartialEq, Eq, Hash)]
    struct Key<const N: usize>(u64);

    let map = Map::new();
    black_box(&map.insert(Key::<N>(1), [0_u64; N]));
    black_box(&map.get(&Key(1)));
}

fn main() {
    exercise::<1>();
    #[cfg(further)]
    for further in [exercise::<2>, exercise::<3>, exercise::<4>, exercise::<5>] {
        further();
    }
}
