//! The harness fails the models that it should.

use std::mem;

use crate::support::Bound::Exhaustive;
use crate::support::maps::Keys::Colliding;
use crate::support::maps::{Calls, Growing, growing};
use crate::support::{Race, Value};

fn lookup_and_insert() -> Race<Growing> {
    Race::new(Exhaustive, || growing(Colliding, 1, 0))
        .thread(|map| map.look(1))
        .thread(|map| map.put(1))
}

#[test]
#[should_panic(expected = "forbidden outcome: found won")]
fn refuses_an_outcome_that_is_not_listed() {
    lookup_and_insert().outcomes(&["absent won"]);
}

#[test]
#[should_panic(expected = "outcomes never seen: [\"found lost\"]")]
fn misses_an_outcome_that_cannot_happen() {
    lookup_and_insert().outcomes(&["absent won", "found won", "found lost"]);
}

#[test]
#[should_panic(expected = "values leaked: [7]")]
fn reports_a_leak() {
    lookup_and_insert()
        .after(|_| mem::forget(Value::new(7)))
        .outcomes(&["absent won", "found won"]);
}
