//! What it costs to clone, collect, shrink or save a collection.

use std::collections::HashMap;

use quadmap::{Builder, QuadMap};

use crate::meter::Meter;
use crate::support::*;

type Pairs = QuadMap<u64, u64, Fold>;

fn pairs(keys: std::ops::Range<u64>) -> impl Iterator<Item = (u64, u64)> {
    keys.map(|key| (key, key))
}

fn filled(map: Pairs, len: u64) -> Pairs {
    map.insert_many(pairs(0..len));
    map
}

#[test]
fn a_clone_is_no_larger_than_its_source() {
    let large = [1472, 1473, 5000, 23_552, 23_553, 100_000];
    for len in scaled_list((0..=400).chain(large), [0, 1, 7, 57]) {
        let presized = |room| Pairs::with_capacity_and_hasher(room as usize, Fold::default());
        let dense = Builder::new().epsilon(0.05).hasher(Fold::default());
        let mut shrunk = filled(Pairs::default(), len);
        shrunk.shrink_to_fit();
        let mut regrown: Pairs = pairs(0..len / 2).collect();
        regrown.shrink_to_fit();
        let empties = [Pairs::default(), presized(len), presized(len / 3), regrown];
        let others = [shrunk, pairs(0..len).collect(), dense.build_map().unwrap()];
        for (way, source) in empties.into_iter().chain(others).enumerate() {
            let source = filled(source, len);
            let clone = source.clone();
            let (ours, theirs) = (clone.allocated_bytes(), source.allocated_bytes());
            assert!(
                clone == source && ours <= theirs,
                "{len} by way {way}: {ours} to {theirs}"
            );
        }
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_small_map_is_small_however_it_is_made() {
    fn bytes<M>(make: impl FnOnce() -> M) -> usize {
        let (meter, _map) = (Meter::start(), make());
        size_of::<M>() + meter.live()
    }
    for len in 1..=scaled(100, 7) {
        let std = bytes(|| pairs(0..len).collect::<HashMap<_, _>>());
        let collect = || pairs(0..len).collect::<QuadMap<_, _>>();
        let (collected, grown) = (collect(), QuadMap::<u64, u64>::new());
        grown.insert_many(pairs(0..len));
        for ours in [
            bytes(collect),
            bytes(|| collected.clone()),
            bytes(|| grown.clone()),
        ] {
            assert!(
                2 * ours <= 5 * std,
                "{len} entries: {ours} bytes against {std}"
            );
        }
    }
}

#[test]
fn a_once_maps_clone_has_no_room_for_keys_that_failed() {
    let (meter, map) = (Meter::start(), quadmap::OnceMap::<u64, u64>::new());
    for key in 0..scaled(10_000, 100) {
        _ = map.get_or_try_init(key, || if key < 3 { Ok(key) } else { Err(()) });
    }
    let (before, clone) = (meter.live(), map.clone());
    assert!(clone.len() == 3 && meter.live() - before < 1024);
}

#[test]
fn a_map_that_was_shrunk_grows_as_a_new_one_does() {
    let len = scaled(5888, 368);
    let usual = filled(Pairs::default(), len).slots();
    let mut shrunk = filled(Pairs::default(), 112);
    shrunk.shrink_to_fit();
    for map in [shrunk.clone(), shrunk] {
        let map = filled(map, len);
        let load = map.capacity() as f64 / map.slots() as f64;
        assert!((load - len as f64 / usual as f64).abs() < 0.01, "{load}");
    }
}

#[test]
fn the_allocator_sees_every_entry() {
    let (meter, len) = (Meter::start(), scaled(200_000, 100));
    let map = filled(Pairs::default(), len);
    assert!((16 * map.capacity()..=map.allocated_bytes()).contains(&meter.live()));
}

#[cfg(feature = "serde")]
mod saving {
    use std::io;

    use quadmap::{FixedMap, Interner, QuadSet};
    use serde::Serialize;

    use super::*;

    fn peak_of_saving(collection: &impl Serialize) -> usize {
        let meter = Meter::start();
        serde_json::to_writer(io::sink(), collection).unwrap();
        meter.peak()
    }

    #[test]
    fn takes_no_memory_by_the_entry() {
        let len = scaled(100_000, 100);
        let (map, set) = (Pairs::default(), QuadSet::<u64, Fold>::default());
        let fixed = FixedMap::with_capacity_and_hasher(len as usize + 8, Fold::default());
        let names = Interner::<str, Fold>::default();
        race(scaled(8, 2), |_| {
            for key in 0..len {
                _ = (
                    map.insert(key, key),
                    fixed.insert(key, key),
                    set.insert(key),
                );
                names.intern(&key.to_string());
            }
        });
        let peaks = [
            peak_of_saving(&map),
            peak_of_saving(&set),
            peak_of_saving(&fixed),
            peak_of_saving(&names),
        ];
        assert!(peaks.iter().all(|&peak| peak < 16 << 10), "{peaks:?}");
    }
}
