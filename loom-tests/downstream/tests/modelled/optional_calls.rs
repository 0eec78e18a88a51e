//! The calls of the `rayon` and `serde` features.

use quadmap::{Interner, QuadMap};
use rayon::prelude::*;

use crate::race::Race;
use crate::registries::{Registry, check_lookup};

type Map = QuadMap<u32, u32>;

#[test]
fn par_extend_and_par_iter() {
    check_lookup(|| {
        Registry::new(
            Map::new(),
            |mut map, key| map.par_extend([(key, key)]),
            |map, key| map.par_iter().any(|(&found, _)| found == key),
        )
    });
}

/// These are enough entries for rayon to share among its threads.
#[test]
fn parallel_calls_on_many_entries() {
    Race::new(|| ())
        .thread(|()| {
            let mut map: Map = (0..100).into_par_iter().map(|key| (key, 0)).collect();
            map.par_iter_mut().for_each(|(_, value)| *value += 1);
            assert_eq!(map.par_iter().map(|(_, value)| value).sum::<u32>(), 100);
            assert_eq!(map.clone().into_par_iter().count(), 100);
            assert_eq!(map.par_drain().count(), 100);
        })
        .passes(1);
}

#[test]
fn serialize() {
    check_lookup(|| {
        Registry::new(
            Map::new(),
            |map, key| _ = map.insert(key, key),
            |map, key| {
                serde_json::to_string(map)
                    .unwrap()
                    .contains(&key.to_string())
            },
        )
    });
}

#[test]
fn deserialize() {
    check_lookup(|| {
        let stored = serde_json::to_string(&Interner::<str>::from_iter(["old"])).unwrap();
        let names: Interner = serde_json::from_str(&stored).unwrap();
        assert!(names.get("old").is_some());
        Registry::new(
            names,
            |names, key| _ = names.intern(&key.to_string()),
            |names, key| names.get(&key.to_string()).is_some(),
        )
    });
}
