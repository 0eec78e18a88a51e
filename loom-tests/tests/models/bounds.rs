//! A lookup stops at its home's bound, so an insert must raise that before anyone can know of its key.

use quadmap_loom_tests::Builder;

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::Race;
use crate::support::maps::Keys::Colliding;
use crate::support::maps::{Calls, Fixed, Growing};

/// The keys `1..=4` fill the window of the one home. Its bound has one bit.
fn full_window() -> Growing {
    let builder = Builder::new().capacity(6).hasher(Colliding);
    builder.build_map::<_, _>().unwrap().filled(4)
}

/// The next two keys take the probes 8 and 9, which need different bounds of three bits.
fn dense() -> Fixed {
    let builder = Builder::new().capacity(18).epsilon(0.01).hasher(Colliding);
    builder.build_fixed::<_, _>().unwrap().filled(7)
}

/// The count is all that orders the insert before the lookup.
#[test]
#[ignore = "slow"]
fn a_key_that_is_counted_is_within_its_bound() {
    Race::new(Exhaustive, full_window)
        .thread(|map| map.put(5))
        .thread(|map| format!("{}+{}", map.len(), map.look(5)))
        .outcomes(&["won 4+absent", "won 4+found", "won 5+found"]);
}

/// The loser learns of the key from its slot alone.
#[test]
fn a_loser_finds_the_key_that_beat_it() {
    let put_and_look = |map: &Growing| [map.put(5), map.look(5)].join("+");
    Race::new(Preemptions(1), full_window)
        .thread(put_and_look)
        .thread(put_and_look)
        .after(|map| map.assert_holds(5))
        .outcomes(&["won+found lost+found", "lost+found won+found"]);
}

#[test]
fn a_lower_bound_does_not_undo_a_higher_one() {
    let place = |key| {
        move |map: &Fixed| {
            format!(
                "{}@{}+{}",
                map.put(key),
                map.probe_count(&key),
                map.look(key)
            )
        }
    };
    Race::new(Preemptions(1), dense)
        .thread(place(8))
        .thread(place(9))
        .after(|map| map.assert_holds(9))
        .outcomes(&["won@8+found won@9+found", "won@9+found won@8+found"]);
}

/// Key 5 lies past the window, and the home slot is emptied and filled again.
#[test]
fn a_bound_outlasts_the_key_in_its_slot() {
    let setup = || {
        let mut map = full_window();
        assert_eq!(map.put(5), "won");
        map.remove(&1);
        map
    };
    Race::new(Exhaustive, setup)
        .thread(|map| format!("{}@{}", map.put(1), map.probe_count(&1)))
        .thread(|map| map.look(5))
        .after(|map| map.assert_holds(5))
        .outcomes(&["won@1 found"]);
}
