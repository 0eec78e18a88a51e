//! Iteration reads cells on the word of their block's counts, and asks the index about the rest.

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::Race;
use crate::support::maps::Keys::{Colliding, Spread};
use crate::support::maps::{Calls, fixed, growing};

/// The key may be in the index and not yet counted.
fn look_then_list<M: Calls + 'static>(setup: fn() -> M) {
    Race::new(Exhaustive, setup)
        .thread(|map| map.put(2))
        .thread(|map| format!("{}+{}", map.look(2), map.list()))
        .outcomes(&["won absent+1", "won absent+12", "won found+12"]);
}

#[test]
fn a_key_that_a_lookup_has_found_is_listed() {
    look_then_list(|| growing(Spread, 2, 1));
}

#[test]
fn a_key_that_a_lookup_has_found_is_listed_without_stored_hashes() {
    look_then_list(|| fixed(Spread, 2, 1));
}

/// Only the count orders the insert before the read.
#[test]
fn a_count_publishes_its_entry() {
    Race::new(Exhaustive, || growing(Spread, 2, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.list())
        .outcomes(&["won 1", "won 12"]);
}

/// Either insert may be the straggler, whose count must publish its entry too.
#[test]
fn counts_out_of_turn_publish_their_entries() {
    Race::new(Preemptions(1), || growing(Spread, 3, 0))
        .thread(|map| map.put(1))
        .thread(|map| format!("{}+{}", map.put(2), map.list()))
        .outcomes(&["won won+2", "won won+12"]);
}

/// The reader sees only the second count, which must pass the first entry on.
#[test]
fn a_count_in_turn_passes_earlier_entries_on() {
    Race::new(Preemptions(0), || growing(Spread, 3, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put(2))
        .thread(|map| map.list().len())
        .outcomes(&["won won 0", "won won 1", "won won 2"]);
}

/// The loser's cell is filled and emptied again, and must never be read.
fn list_races_a_lost_insert<M: Calls + 'static>(setup: fn() -> M) {
    Race::new(Preemptions(1), setup)
        .thread(|map| map.put(1))
        .thread(|map| format!("{}+{}", map.put(1), map.list()))
        .after(|map| map.assert_holds(1))
        .outcomes(&["won lost+1", "lost won+1"]);
}

#[test]
fn a_losers_cell_is_not_listed() {
    list_races_a_lost_insert(|| growing(Colliding, 3, 0));
}

#[test]
fn a_losers_cell_is_not_listed_without_stored_hashes() {
    list_races_a_lost_insert(|| fixed(Colliding, 3, 0));
}

/// The clone is sized before the key comes, and may find it all the same.
#[test]
fn a_clone_races_an_insert() {
    Race::new(Preemptions(1), || growing(Spread, 2, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.clone().list())
        .outcomes(&["won 1", "won 12"]);
}

/// The reader may see the frontier move, and must then see the new block open.
#[test]
fn iteration_races_the_opening_of_a_block() {
    Race::new(Exhaustive, || fixed(Spread, 4, 2))
        .thread(|map| map.put(3))
        .thread(|map| map.list())
        .outcomes(&["won 12", "won 123"]);
}
