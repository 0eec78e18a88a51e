//! Calls that race a growth.

use quadmap_loom_tests::Builder;

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::Race;
use crate::support::maps::Keys::{Colliding, Spread};
use crate::support::maps::{Calls, Growing, growing};

/// Both threads find the map full, and each may allocate the next index and arena segment.
#[test]
fn two_inserts_race_to_create_a_segment() {
    Race::new(Preemptions(1), || growing(Spread, 2, 2))
        .thread(|map| map.put(3))
        .thread(|map| map.put(4))
        .after(|map| {
            assert_eq!(map.capacity(), 4);
            map.assert_holds(4);
        })
        .outcomes(&["won won"]);
}

/// One thread has the last handle of the old table, and the other seals the slot that it wants.
#[test]
fn one_key_goes_in_once_across_a_growth() {
    Race::new(Preemptions(5), || growing(Colliding, 2, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.put(2))
        .after(|map| map.assert_holds(2))
        .outcomes(&["won lost", "lost won"]);
}

#[test]
fn an_insert_races_the_migration_of_its_slot() {
    Race::new(Preemptions(2), || growing(Spread, 1, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put(2))
        .after(|map| map.assert_holds(2))
        .outcomes(&["won won"]);
}

#[test]
fn a_lookup_races_a_growth() {
    Race::new(Exhaustive, || growing(Colliding, 1, 1))
        .thread(|map| map.put(2))
        .thread(|map| [map.look(2), map.look(1), map.look(2)].join("+"))
        .outcomes(&[
            "won absent+found+absent",
            "won absent+found+found",
            "won found+found+found",
        ]);
}

/// A lookup that reads several probes at once may see a seal and an empty slot together.
#[test]
#[ignore = "slow"]
fn a_wide_lookup_races_a_growth() {
    let wide = || -> Growing {
        let builder = Builder::new().capacity(1).epsilon(0.9).hasher(Colliding);
        builder.build_map().unwrap().filled(1)
    };
    Race::new(Exhaustive, wide)
        .thread(|map| [map.put(2), map.look(2)].join("+"))
        .thread(|map| [map.look(2), map.look(2)].join("+"))
        .outcomes(&[
            "won+found absent+absent",
            "won+found absent+found",
            "won+found found+found",
        ]);
}

#[test]
fn iteration_races_a_growth() {
    Race::new(Preemptions(2), || growing(Spread, 2, 2))
        .thread(|map| map.put(3))
        .thread(|map| map.list())
        .after(|map| map.assert_holds(3))
        .outcomes(&["won 12", "won 123"]);
}

#[test]
fn a_reference_outlives_two_growths() {
    Race::new(Exhaustive, || growing(Colliding, 1, 1))
        .thread(|map| map.put_all(&[2, 3]))
        .thread(|map| {
            let held = map.get(&1).unwrap();
            format!("{}+{}", map.look(3), held.read())
        })
        .outcomes(&["won+won absent+1", "won+won found+1"]);
}

/// The second growth may start before the first has migrated, so copies follow seals.
#[test]
#[ignore = "slow"]
fn two_growths_in_a_row() {
    Race::new(Preemptions(1), || growing(Colliding, 1, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.put(3))
        .after(|map| {
            assert_eq!(map.capacity(), 4);
            map.assert_holds(3);
        })
        .outcomes(&["won won"]);
}

/// Finishes any growth that is under way, and says whether the keys `1..=stored` are then found.
fn finish_resize(map: &Growing, stored: u32) -> bool {
    map.reserve(0);
    (1..=stored).all(|key| map.look(key) == "found")
}

/// The second thread may stall in the first migration, and wake after the second, when the index
/// that it copies into has been decommitted.
#[test]
#[ignore = "slow"]
fn a_stalled_migration_races_the_next_growth() {
    Race::new(Preemptions(1), || growing(Colliding, 1, 1))
        .thread(|map| map.put_all(&[2, 3]))
        .thread(|map| u8::from(finish_resize(map, 1)))
        .after(|map| map.assert_holds(3))
        .outcomes(&["won+won 1"]);
}

/// The third insert has migrated one chunk of three. Both threads finish the rest.
#[test]
fn two_threads_migrate() {
    Race::new(Preemptions(1), || growing(Spread, 2, 3))
        .thread(|map| finish_resize(map, 0))
        .thread(|map| finish_resize(map, 0))
        .after(|map| map.assert_holds(3))
        .outcomes(&["true true"]);
}

#[test]
#[ignore = "slow"]
fn a_lookup_races_two_migrating_threads() {
    Race::new(Preemptions(1), || growing(Colliding, 2, 3))
        .thread(|map| map.put(4))
        .thread(|map| finish_resize(map, 0))
        .thread(|map| [map.look(1), map.look(2)].join("+"))
        .outcomes(&["won true found+found"]);
}

#[test]
#[ignore = "slow"]
fn try_reserve_races_the_first_insert() {
    Race::new(Preemptions(1), || growing(Spread, 0, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.try_reserve(2).is_ok() && map.capacity() >= 2)
        .after(|map| map.assert_holds(1))
        .outcomes(&["won true"]);
}

/// The insert wants a capacity of 2 and the other thread 4 or 5. Either may link its table first.
#[test]
#[ignore = "slow"]
fn try_reserve_races_a_growth() {
    Race::new(Preemptions(1), || growing(Colliding, 1, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.try_reserve(3).is_ok() && map.capacity() >= 4)
        .after(|map| {
            let capacity = map.capacity();
            assert_eq!(map.put_all(&[3, 4]), "won+won");
            assert_eq!(map.capacity(), capacity);
            map.assert_holds(4);
        })
        .outcomes(&["won true"]);
}

#[test]
fn len_races_a_growth() {
    Race::new(Exhaustive, || growing(Spread, 1, 1))
        .thread(|map| map.put(2))
        .thread(|map| format!("{}+{}", map.len(), map.len()))
        .outcomes(&["won 1+1", "won 1+2", "won 2+2"]);
}

/// The old index is final, so its migration seals nothing. The slow insert finds its slot still
/// empty after the root has moved, and must meet the other in the new index.
#[test]
fn an_insert_that_slept_through_a_growth_finds_its_key() {
    Race::new(Preemptions(0), || growing(Colliding, 2, 2))
        .thread(|map| map.put(3))
        .thread(|map| {
            map.reserve(1);
            map.put(3)
        })
        .after(|map| map.assert_holds(3))
        .outcomes(&["won lost", "lost won"]);
}

/// Whether the old index is final depends on an insert that is still running. Until it is, the index
/// must be sealed, and must not be decommitted.
#[test]
#[ignore = "slow"]
fn the_last_insert_races_the_test_for_a_final_index() {
    Race::new(Preemptions(1), || growing(Spread, 2, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.try_reserve(2).is_ok())
        .after(|map| map.assert_holds(2))
        .outcomes(&["won true"]);
}

/// The thread that moves the root may have copied none of the entries itself, and must find them.
#[test]
fn the_root_moves_only_with_every_chunks_copies() {
    Race::new(Preemptions(0), || growing(Spread, 4, 5))
        .thread(|map| map.put_all(&[6, 7]))
        .thread(|map| finish_resize(map, 5))
        .outcomes(&["won+won true"]);
}
