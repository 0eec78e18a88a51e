//! An outgrown index is decommitted while threads that started there may still read or write it.

use quadmap_loom_tests::Builder;

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::Race;
use crate::support::maps::Keys::{Colliding, Spread};
use crate::support::maps::{Calls, Growing, growing};

/// Doubles the map, migrates its index, and decommits the old one if that is final.
fn outgrow(map: &Growing) -> &'static str {
    map.reserve(map.capacity() + 1 - map.len());
    "grown"
}

/// A reader that finds a zero must then see the link, and the copy of its key.
#[test]
fn a_lookup_races_the_decommit_of_its_index() {
    Race::new(Exhaustive, || growing(Spread, 2, 2))
        .thread(outgrow)
        .thread(|map| [map.look(1), map.look(2)].join("+"))
        .outcomes(&["grown found+found"]);
}

/// The same for a reader that decides on its first window alone.
#[test]
fn a_wide_lookup_races_the_decommit_of_its_index() {
    let wide = || -> Growing {
        let builder = Builder::new().capacity(1).epsilon(0.93).hasher(Spread);
        builder.build_map().unwrap().filled(1)
    };
    Race::new(Exhaustive, wide)
        .thread(outgrow)
        .thread(|map| map.look(1))
        .outcomes(&["grown found"]);
}

/// The key's slot may read as empty, and the insert must still meet it in the next index.
#[test]
fn an_insert_of_a_stored_key_races_the_decommit() {
    Race::new(Preemptions(2), || growing(Colliding, 2, 2))
        .thread(outgrow)
        .thread(|map| map.put(1))
        .after(|map| map.assert_holds(2))
        .outcomes(&["grown lost"]);
}
