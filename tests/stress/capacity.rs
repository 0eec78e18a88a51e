//! Room is exact however it is spread over threads, and whether or not they still run.

use std::sync::Barrier;

use quadmap::{FixedMap, InternError, Interner};

use crate::THREADS;
use crate::support::*;

fn capacities() -> Vec<usize> {
    scaled_list(
        [0, 1, 7, 127, 128, 255, 256, 257, 1000, 4097, 20_000],
        [0, 1, 15, 16, 100],
    )
}

/// Each thread offers keys of its own until one is refused. Returns how many were taken.
fn take_until_refused(threads: usize, take: impl Fn(u64) -> bool + Sync) -> usize {
    let keys = |thread| (thread as u64..).step_by(threads);
    race(threads, |thread| {
        keys(thread).take_while(|&key| take(key)).count()
    })
    .iter()
    .sum()
}

#[test]
fn a_fixed_map_takes_exactly_its_capacity() {
    for capacity in capacities() {
        for threads in scaled_list([2, THREADS, 64], [THREADS]) {
            let map = FixedMap::with_capacity(capacity);
            let taken = take_until_refused(threads, |key| {
                let taken = map.insert(key, key).is_ok();
                assert_eq!(map.contains_key(&key), taken);
                // Only the other threads can have an insert in flight.
                assert!(taken || map.iter().count() + threads > capacity);
                taken
            });
            assert_eq!(
                (taken, map.len(), map.iter().count()),
                (capacity, capacity, capacity)
            );
        }
    }
}

#[test]
fn an_interner_takes_exactly_its_limit() {
    for limit in capacities() {
        let interner: Interner = Interner::with_limit(limit);
        let taken =
            take_until_refused(THREADS, |key| interner.try_intern(&key.to_string()).is_ok());
        assert_eq!(
            (taken, interner.len(), interner.iter().count()),
            (limit, limit, limit)
        );
        assert_eq!(interner.try_intern("more"), Err(InternError::LimitReached));
    }
}

test_each!(room_left_by_threads_that_ended_is_used: maps);
fn room_left_by_threads_that_ended_is_used<M: Map>() {
    let threads = scaled(200, 4);
    for capacity in scaled_list([300, 5000, 40_000], [100]) {
        let map = M::with_capacity_and_hasher(capacity, Fold::default());
        let (room, slots) = (map.capacity() as u64, map.slots());
        race(threads, |thread| {
            assert_eq!(map.offer(thread as u64, 0), Some(true))
        });
        assert!((threads as u64..room).all(|key| map.offer(key, 0) == Some(true)));
        assert_eq!((map.len() as u64, map.slots()), (room, slots));
        assert_eq!(map.offer(room, 0).is_none(), M::FIXED);
    }
}

test_each!(room_left_by_idle_threads_is_used: maps);
fn room_left_by_idle_threads_is_used<M: Map>() {
    let (capacity, threads) = scaled((5000, 32), (100, 4));
    let map = M::with_capacity_and_hasher(capacity, Fold::default());
    let (slots, step) = (map.slots(), Barrier::new(threads));
    let new = race(threads, |thread| {
        let first = map.offer_many([(thread as u64, 0)].into_iter());
        step.wait();
        let end = if thread == 0 { capacity } else { 0 };
        let rest = map.offer_many((threads..end).map(|key| (key as u64, 0)));
        step.wait();
        first + rest
    });
    assert_eq!((new.iter().sum::<usize>(), map.slots()), (capacity, slots));
}

test_each!(lost_races_take_no_room: maps);
fn lost_races_take_no_room<M: Map>() {
    for capacity in [1, 10, scaled(600, 60)] {
        let map = M::with_capacity_and_hasher(capacity, Fold::default());
        let (slots, missed) = (map.slots(), Barrier::new(THREADS));
        race(THREADS, |_| {
            for key in 0..capacity as u64 {
                // Every thread misses before any inserts. A fixed map may refuse some near its end.
                map.put_by(Path::Lazy, key, || {
                    missed.wait();
                    key
                });
            }
        });
        // A refusal can also leave a key out, if the inserts in flight were all of earlier keys.
        let late = map.offer_many((0..capacity as u64).map(|key| (key, key)));
        assert!(late == 0 || M::FIXED && late < THREADS);
        assert_eq!((map.len(), map.slots()), (capacity, slots));
    }
}
