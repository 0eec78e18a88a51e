//! The harness fails the models that it should.

use std::mem;

use loom::sync::atomic::AtomicU32;
use loom::sync::atomic::Ordering::Relaxed;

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

/// "1 1" needs a switch just before the first thread's load, which the other thread's load hides
/// from its write. With loom's own atomics neither spawn order finds it.
#[test]
fn tries_a_write_before_a_hidden_load() {
    Race::new(Exhaustive, || [(); 2].map(|()| AtomicU32::new(0)))
        .thread(|[first, second]| {
            first.store(1, Relaxed);
            second.load(Relaxed)
        })
        .thread(|[first, second]| {
            let seen = first.load(Relaxed);
            second.store(second.load(Relaxed) + seen, Relaxed);
            seen
        })
        .outcomes(&["0 0", "0 1", "1 1"]);
}
