//! Inserts and lookups in a table that does not grow, and its first allocation.

use quadmap_loom_tests::Builder;

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::maps::Keys::{Colliding, Spread};
use crate::support::maps::{Calls, Growing, fixed, growing};
use crate::support::{Race, Value};

#[test]
fn two_inserts_of_one_key() {
    Race::new(Preemptions(3), || growing(Colliding, 2, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put(1))
        .after(|map| map.assert_holds(1))
        .outcomes(&["won lost", "lost won"]);
}

#[test]
fn racers_get_the_winners_value() {
    let offer =
        |number| move |map: &Growing| map.get_or_insert_with(1, || Value::new(number)).read();
    Race::new(Preemptions(3), || growing(Colliding, 2, 0))
        .thread(offer(10))
        .thread(offer(20))
        .outcomes(&["10 10", "20 20"]);
}

#[test]
fn two_keys_race_for_one_slot() {
    let place = |key| move |map: &Growing| format!("{}@{}", map.put(key), map.probe_count(&key));
    Race::new(Preemptions(3), || growing(Colliding, 2, 0))
        .thread(place(1))
        .thread(place(2))
        .after(|map| map.assert_holds(2))
        .outcomes(&["won@1 won@2", "won@2 won@1"]);
}

#[test]
fn a_lookup_sees_the_whole_entry_or_nothing() {
    Race::new(Exhaustive, || growing(Colliding, 2, 1))
        .thread(|map| map.put(2))
        .thread(|map| [map.look(2), map.look(2)].join("+"))
        .outcomes(&["won absent+absent", "won absent+found", "won found+found"]);
}

/// The table is wide enough for a lookup to read several probes at once.
#[test]
fn a_wide_lookup_races_inserts() {
    let wide = || -> Growing {
        let builder = Builder::new().capacity(3).epsilon(0.95).hasher(Colliding);
        builder.build_map().unwrap().filled(1)
    };
    Race::new(Exhaustive, wide)
        .thread(|map| map.put_all(&[2, 3]))
        .thread(|map| [map.look(3), map.look(2), map.look(1)].join("+"))
        .outcomes(&[
            "won+won absent+absent+found",
            "won+won absent+found+found",
            "won+won found+found+found",
        ]);
}

#[test]
fn a_batched_lookup_races_a_batched_insert() {
    Race::new(Exhaustive, || growing(Spread, 8, 1))
        .thread(|map| map.insert_many([1, 2].map(|key| (key, Value::new(key)))))
        .thread(|map| (map.get_many(&[1, 2]).flatten().map(Value::read)).sum::<u32>())
        .after(|map| map.assert_holds(2))
        .outcomes(&["1 1", "1 3"]);
}

#[test]
fn a_lookup_races_the_first_allocation() {
    Race::new(Exhaustive, || growing(Colliding, 0, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.look(1))
        .outcomes(&["won absent", "won found"]);
}

#[test]
#[ignore = "slow"]
fn two_inserts_race_for_the_first_allocation() {
    Race::new(Preemptions(2), || growing(Colliding, 0, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put(1))
        .after(|map| map.assert_holds(1))
        .outcomes(&["won lost", "lost won"]);
}

#[test]
fn two_keys_race_for_the_last_place_of_a_fixed_map() {
    Race::new(Exhaustive, || fixed(Colliding, 2, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.put(3))
        .after(|map| {
            assert!(["12", "13"].contains(&&*map.list()));
            assert_eq!((map.len(), map.put(4), map.put(1)), (2, "full", "lost"));
        })
        .outcomes(&["won full", "full won"]);
}

/// `Full` is allowed, since the stored key and the other insert in flight reach the capacity.
#[test]
fn one_key_races_for_the_last_place_of_a_fixed_map() {
    Race::new(Exhaustive, || fixed(Colliding, 2, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.put(2))
        .after(|map| map.assert_holds(2))
        .outcomes(&["won lost", "lost won", "won full", "full won"]);
}

#[test]
#[ignore = "slow"]
fn len_never_passes_the_distinct_keys() {
    Race::new(Preemptions(1), || growing(Colliding, 4, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put(1))
        .thread(|map| map.len())
        .after(|map| assert_eq!(map.len(), 1))
        .outcomes(&["won lost 0", "won lost 1", "lost won 0", "lost won 1"]);
}
