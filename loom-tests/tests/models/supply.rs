//! Each handle goes out once, and none is stranded in another thread's block.

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::Race;
use crate::support::maps::Keys::Spread;
use crate::support::maps::{Calls, Fixed, fixed, growing};

/// A map of two blocks and two lanes takes the keys `1..=4` in all, and no more.
fn assert_exactly_full(map: &Fixed) {
    assert_eq!(map.put(5), "full");
    map.assert_holds(4);
}

fn two_openers() -> Race<Fixed> {
    Race::new(Preemptions(3), || fixed(Spread, 4, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put(2))
        .after(|map| {
            assert_eq!(map.put_all(&[3, 4]), "won+won");
            assert_exactly_full(map);
        })
}

#[test]
fn two_lanes_race_to_open_blocks() {
    two_openers().outcomes(&["won won"]);
}

/// What is left of the first block must be found, whichever block the lane ends on.
#[test]
#[ignore = "slow"]
fn one_lane_races_to_open_blocks() {
    two_openers().in_one_lane().outcomes(&["won won"]);
}

/// The busy thread needs the rest of the other's block, even while its opener is stalled.
#[test]
#[ignore = "slow"]
fn a_thread_steals_before_it_reports_full() {
    Race::new(Preemptions(2), || fixed(Spread, 4, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put_all(&[2, 3, 4]))
        .after(assert_exactly_full)
        .outcomes(&["won won+won+won"]);
}

#[test]
fn a_thief_races_the_owner_for_the_last_handle() {
    Race::new(Exhaustive, || fixed(Spread, 4, 3))
        .thread(|map| map.put(4))
        .thread(|map| map.put(5))
        .after(|map| assert_eq!((map.len(), map.put(6)), (4, "full")))
        .outcomes(&["won full", "full won"]);
}

/// The last thread may open neither block, and must still see both open.
#[test]
#[ignore = "slow"]
fn a_latecomer_sees_every_open_block() {
    Race::new(Preemptions(0), || fixed(Spread, 4, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put(2))
        .thread(|map| map.put_all(&[3, 4]))
        .after(assert_exactly_full)
        .outcomes(&["won won won+won"]);
}

/// The capacity of 5 ends on a block of one handle.
#[test]
#[ignore = "slow"]
fn a_presized_map_does_not_grow_early() {
    Race::new(Preemptions(3), || growing(Spread, 5, 1))
        .thread(|map| map.put_all(&[2, 3]))
        .thread(|map| map.put_all(&[4, 5]))
        .after(|map| {
            assert_eq!(map.capacity(), 5);
            map.assert_holds(5);
        })
        .outcomes(&["won+won won+won"]);
}

/// Key 1 is stored before the last handle goes, so a late insert of it is not refused. The second
/// thread learns that none is left from the lane, or from the refusal of key 3.
#[test]
fn a_full_map_serves_a_key_stored_before_it_filled() {
    Race::new(Preemptions(2), || fixed(Spread, 2, 0))
        .thread(|map| map.put_all(&[1, 2, 3]))
        .thread(|map| map.put(1))
        .outcomes(&[
            "won+won+full lost",
            "won+full+won lost",
            "won+full+full lost",
            "lost+won+full won",
        ]);
}

/// The same where the second thread learns it from the first, which has found every block complete.
#[test]
fn complete_blocks_pass_their_keys_on() {
    Race::new(Preemptions(0), || fixed(Spread, 4, 2))
        .thread(|map| map.put_all(&[3, 4, 5]))
        .thread(|map| map.put(3))
        .after(assert_exactly_full)
        .outcomes(&["won+won+full lost", "lost+won+full won"]);
}

/// And where the last handle is a block of its own, which goes as that block is opened.
#[test]
fn opening_the_last_block_passes_earlier_keys_on() {
    Race::new(Preemptions(1), || fixed(Spread, 5, 3))
        .thread(|map| map.put_all(&[4, 5]))
        .thread(|map| map.put(4))
        .outcomes(&["won+won lost", "won+full lost", "lost+won won"]);
}

/// The busy thread finds the other's block standing still, and joins it just as it moves again.
#[test]
fn an_idle_block_is_adopted_as_its_thread_returns() {
    Race::new(Preemptions(1), || fixed(Spread, 6, 1))
        .thread(|map| map.put(2))
        .thread(|map| map.put_all(&[3, 4, 5]))
        .after(|map| {
            assert_eq!(map.put_all(&[6, 7]), "won+full");
            map.assert_holds(6);
        })
        .outcomes(&["won won+won+won"]);
}
