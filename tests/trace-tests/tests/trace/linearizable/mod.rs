//! Linearizability: random histories of 2 to 16 threads, checked against a sequential map.
//!
//! shuttle runs one step at a time, and on real threads the shared clock orders calls that do not
//! overlap. So these tests judge the protocols, and leave weak memory orderings to the loom models.

mod checker;
mod history;
mod planted;
mod recorder;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use quadmap_trace_tests::{Builder, QuadMap};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use self::history::{Call, History, Op};
use self::recorder::{Map, Recorder};
use crate::harness::schedule::{Schedule, Threads};
use crate::harness::{SMALL, Seeded, case, hook, scaled};

/// A map, and how many keys to put in it before the threads start.
type Start = fn(&mut SmallRng) -> (Map, u64);

fn builder(rng: &mut SmallRng) -> Builder<Seeded> {
    let epsilon = *[0.02, 0.25, 0.5].choose(rng).unwrap();
    Builder::new()
        .epsilon(epsilon)
        .hasher(Seeded::with_seed(rng.random()))
}

fn empty(rng: &mut SmallRng) -> (Map, u64) {
    (Map::Growing(builder(rng).build_map().unwrap()), 0)
}

/// A map of several chunks that is about to grow.
fn nearly_full(rng: &mut SmallRng) -> (Map, u64) {
    let capacity = if SMALL { 12 } else { 1_900 };
    let map = builder(rng).capacity(capacity).build_map().unwrap();
    let stored = map.capacity() as u64 - rng.random_range(0..8);
    (Map::Growing(map), stored)
}

/// A fixed map with room for fewer keys than the threads will offer.
fn fixed(rng: &mut SmallRng) -> (Map, u64) {
    let stored = if rng.random_bool(0.8) {
        0
    } else if SMALL {
        9
    } else {
        510
    };
    let capacity = stored + rng.random_range(1..16);
    (
        Map::Fixed(builder(rng).capacity(capacity).build_fixed().unwrap()),
        stored as u64,
    )
}

/// A history, and whether the map grew while the threads ran.
fn record(start: Start, threads: Threads, seed: u64) -> (History, bool) {
    let mut rng = SmallRng::seed_from_u64(seed);
    let (map, stored) = start(&mut rng);
    let shared = Arc::new((map, AtomicU64::new(0)));
    let mut main = Recorder::new(&shared.0, &shared.1);
    hook::act_as(1);
    (0..stored).for_each(|key| main.insert(key));
    let capacity = shared.0.capacity();

    let (strides, stalls) = match threads {
        Threads::Shuttle => ([1, 3, 10], [0, 30, 300]),
        Threads::Real => ([20, 100, u32::MAX], [0, 0, 3]),
    };
    let (stride, stall) = (
        *strides.choose(&mut rng).unwrap(),
        *stalls.choose(&mut rng).unwrap(),
    );
    // A migration at real sizes takes thousands of steps.
    let stride = stride.saturating_mul(if stored > 1_000 { 8 } else { 1 });
    let count = *[2, 3, 4, 8, 16].choose(&mut rng).unwrap();
    let (length, width) = (rng.random_range(8..40), rng.random_range(2..12));
    let (theirs, base) = (Arc::clone(&shared), rng.random::<u64>());
    let parts = Schedule {
        threads,
        seed,
        stride,
        stall,
    }
    .run(count, move |index| {
        let mut rng = SmallRng::seed_from_u64(base ^ index as u64);
        let mut recorder = Recorder::new(&theirs.0, &theirs.1);
        // The threads move through the keys side by side, so new keys keep coming and are raced for.
        for first in (stored..).step_by(2).take(length) {
            hook::within(10_000_000, || {
                recorder.random_call(&mut rng, first..first + width)
            });
        }
        recorder.calls
    });

    main.get_many(0..stored + 2 * length as u64 + width);
    main.len_and_iter();
    let history = History {
        calls: [main.calls, parts.concat()].concat(),
        limit: matches!(shared.0, Map::Fixed(_)).then_some(capacity),
    };
    // Allocating the first generation, which holds 7 keys at real sizes, is not a growth.
    let least = if SMALL { 4 } else { 7 };
    (history, shared.0.capacity() > capacity.max(least))
}

/// Whether some insert lost to one that was still running.
fn has_race(calls: &[Call]) -> bool {
    calls.iter().any(|loser| match loser.op {
        // A value is the start time of the call that offered it.
        Op::Insert {
            found: Some(winner),
            ..
        } if !loser.won() => calls
            .iter()
            .any(|call| call.start == winner && loser.start < call.end),
        _ => false,
    })
}

fn explore(start: Start, threads: Threads, quick: u64) {
    let (mut calls, mut raced, mut grown, mut filled) = (0, 0, 0, 0);
    let histories = scaled(quick);
    for seed in 0..histories {
        let name = format!("seed {seed} on {threads:?} threads");
        let (history, grew) = case(&name, || record(start, threads, seed));
        case(&name, || assert_eq!(checker::check(&history), Ok(())));
        calls += history.calls.len();
        raced += u64::from(has_race(&history.calls));
        grown += u64::from(grew);
        filled += u64::from(history.calls.iter().any(Call::refused));
    }
    println!(
        "{}: {histories} histories, {calls} calls; {raced} had a race for a key, {grown} grew, {filled} met Full",
        std::thread::current().name().unwrap_or_default(),
    );
    assert!(
        grown + filled > histories / 2,
        "too few histories reach the capacity"
    );
    // How often real threads overlap is up to the machine.
    if matches!(threads, Threads::Shuttle) {
        assert!(raced > histories / 4, "too few histories have a race");
    }
}

#[test]
fn growing_from_empty_under_shuttle() {
    explore(empty, Threads::Shuttle, 1_000);
}

#[test]
fn growing_over_several_chunks_under_shuttle() {
    explore(
        nearly_full,
        Threads::Shuttle,
        if SMALL { 1_000 } else { 60 },
    );
}

#[test]
fn fixed_under_shuttle() {
    explore(fixed, Threads::Shuttle, 600);
}

#[test]
fn growing_from_empty_on_real_threads() {
    explore(empty, Threads::Real, 200);
}

#[test]
fn growing_over_several_chunks_on_real_threads() {
    explore(nearly_full, Threads::Real, if SMALL { 200 } else { 30 });
}

#[test]
fn fixed_on_real_threads() {
    explore(fixed, Threads::Real, 200);
}

#[test]
fn a_seed_repeats_its_history() {
    let text = |seed| format!("{:?}", record(empty, Threads::Shuttle, seed));
    assert_eq!(text(1), text(1));
    assert_ne!(text(1), text(2));
}

#[test]
#[should_panic(expected = "Err(Answer")]
fn a_planted_check_then_act_race_is_found() {
    explore(
        |_| (Map::CheckThenAct(QuadMap::default()), 0),
        Threads::Shuttle,
        20,
    );
}
