//! Initialisers, waiters and deadlocks.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::time::Duration;

use loom::cell::Cell;
use loom::future::block_on;
use loom::sync::Mutex;
use loom::thread;
use quadmap::OnceMap;

use crate::race::{Race, report, search};

type Map = OnceMap<u32, u32>;

/// The key's initialiser asks for the other key.
fn nested(map: &Map, key: u32) -> u32 {
    *map.get_or_init(key, || 10 + map.get_or_init(3 - key, || 0))
}

#[test]
fn initialisers_that_ask_for_each_others_keys_deadlock() {
    Race::new(Map::new)
        .thread(|map| nested(map, 1))
        .thread(|map| nested(map, 2))
        .fails("deadlock");
    Race::new(|| [Map::new(), Map::new()])
        .thread(|[a, b]| *a.get_or_init(1, || *b.get_or_init(1, || 0)))
        .thread(|[a, b]| *b.get_or_init(1, || *a.get_or_init(1, || 0)))
        .fails("deadlock");
}

#[test]
fn initialisers_that_ask_in_one_order_pass() {
    Race::new(Map::new)
        .thread(|map| nested(map, 1))
        .thread(|map| nested(map, 1))
        .outcomes(2000, &[&[10, 10]]);
}

#[test]
fn a_set_from_outside_ends_a_cycle() {
    let executions = search(10_000, || {
        let map = Arc::new(Map::new());
        let threads = [(1, map.clone()), (2, map.clone())]
            .map(|(key, map)| thread::spawn(move || nested(&map, key)));
        _ = map.set(1, 7);
        threads.into_iter().for_each(|it| _ = it.join().unwrap());
    });
    report("Exhaustive", &[executions.unwrap()]);
}

/// loom finds this one itself. std's `Arc` is used, since loom's aborts after a deadlock.
#[test]
fn a_deadlock_with_a_mutex_is_a_failed_test() {
    let found = search(1000, || {
        let state = Arc::new((Map::new(), Mutex::new(())));
        let shared = Arc::clone(&state);
        let other = thread::spawn(move || {
            let _held = shared.1.lock();
            shared.0.get_or_init(1, || 1);
        });
        state.0.get_or_init(1, || state.1.lock().map_or(0, |_| 2));
        other.join().unwrap();
    });
    let (count, message) = found.unwrap_err();
    assert!(message.starts_with("deadlock"), "{message}");
    report("Planted race found", &[count]);
}

/// Each run of an initialiser writes the cell, so two that are not in order are a data race.
#[test]
fn initialisers_take_turns() {
    type State = (Map, Cell<u32>);
    fn attempt(runs: &Cell<u32>) -> Result<u32, ()> {
        runs.set(runs.get() + 1);
        if runs.get() == 1 { Err(()) } else { Ok(7) }
    }
    let calls: [fn(&State) -> bool; 3] = [
        |(map, runs)| map.get_or_try_init(1, || attempt(runs)).is_ok(),
        |(map, runs)| block_on(map.get_or_try_init_async(1, async { attempt(runs) })).is_ok(),
        |(map, runs)| {
            let init = || attempt(runs).unwrap_or_else(|()| panic::resume_unwind(Box::new(())));
            panic::catch_unwind(AssertUnwindSafe(|| map.get_or_init(1, init))).is_ok()
        },
    ];
    for call in calls {
        Race::new(|| (Map::new(), Cell::new(0)))
            .thread(call)
            .thread(call)
            .outcomes(2000, &[&[false, true], &[true, false]]);
    }
}

#[test]
fn a_set_may_overtake_an_initialiser() {
    let init = |map: &Map| {
        let mut ran = 0;
        let value = *map.get_or_init(1, || (ran = 10, 1).1);
        ran + value
    };
    Race::new(Map::new)
        .thread(init)
        .thread(|map| u32::from(map.set(1, 2).is_ok()))
        .outcomes(100, &[&[11, 0], &[12, 1], &[2, 1]]);
}

#[test]
fn a_waiter_sees_what_the_setter_did() {
    let waits: [fn(&Map); 2] = [|map| _ = map.wait(1), |map| _ = block_on(map.wait_async(1))];
    for wait in waits {
        Race::new(|| (Map::new(), Cell::new(0)))
            .thread(|(map, data)| {
                data.set(7);
                map.set(1, 1).unwrap();
            })
            .thread(move |(map, data)| {
                wait(map);
                assert_eq!(data.get(), 7);
            })
            .passes(100);
    }
}

#[test]
fn a_timed_wait_has_both_outcomes() {
    Race::new(Map::new)
        .thread(|map| map.set(1, 7).is_ok())
        .thread(|map| map.wait_timeout(1, Duration::from_secs(60)).is_some())
        .outcomes(100, &[&[true, false], &[true, true]]);
}

#[test]
fn a_wait_leaves_the_threads_own_unpark() {
    Race::new(Map::new)
        .thread(|map| _ = map.set(1, 7))
        .thread(|map| {
            thread::current().unpark();
            map.wait(1);
            thread::park();
        })
        .passes(100);
}

#[test]
fn len_counts_what_the_thread_has_seen_and_may_lead() {
    Race::new(Map::new)
        .thread(|map| _ = map.get_or_init(1, || 1))
        .thread(|map| assert!(!map.contains_key(&1) || map.len() == 1))
        .passes(100);
    Race::new(Map::new)
        .thread(|map| _ = map.get_or_init(1, || 1))
        .thread(|map| assert!(map.is_empty() || map.contains_key(&1), "len leads"))
        .fails("len leads");
}
