//! Inserts into a map from which keys were removed, so that paths hold tombstones.

use quadmap_loom_tests::Builder;

use crate::support::Bound::Preemptions;
use crate::support::Race;
use crate::support::maps::Keys::Colliding;
use crate::support::maps::{Calls, Growing};

/// The one path starts with a tombstone, and goes on to key 1. There is room for one more key.
fn with_a_tombstone() -> Growing {
    let builder = Builder::new().capacity(2).hasher(Colliding);
    let mut map: Growing = builder.build_map().unwrap();
    assert_eq!(map.put_all(&[9, 1]), "won+won");
    map.remove(&9);
    assert_eq!(map.probe_count(&1), 2);
    map
}

/// The second to take a handle grows the map, and seals the tombstone if it is still free.
#[test]
fn one_key_goes_in_once_past_a_tombstone() {
    Race::new(Preemptions(2), with_a_tombstone)
        .thread(|map| map.put(2))
        .thread(|map| map.put(2))
        .after(|map| map.assert_holds(2))
        .outcomes(&["won lost", "lost won"]);
}

#[test]
fn a_lookup_passes_a_tombstone_as_it_is_filled() {
    Race::new(Preemptions(3), with_a_tombstone)
        .thread(|map| format!("{}@{}", map.put(2), map.probe_count(&2)))
        .thread(|map| [map.look(2), map.look(1), map.look(2)].join("+"))
        .outcomes(&[
            "won@1 absent+found+absent",
            "won@1 absent+found+found",
            "won@1 found+found+found",
        ]);
}

#[test]
#[ignore = "slow"]
fn filling_a_tombstone_races_its_migration() {
    Race::new(Preemptions(1), with_a_tombstone)
        .thread(|map| map.put(2))
        .thread(|map| map.try_reserve(2).is_ok())
        .after(|map| map.assert_holds(2))
        .outcomes(&["won true"]);
}
