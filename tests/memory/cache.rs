//! The documented bound on a cache's live bytes.

use std::ops::Range;
use std::sync::Barrier;

use quadmap::{Cache, MAX_CAPACITY};

use crate::meter::Meter;
use crate::support::scaled;

const CAPACITY: u64 = scaled(2000, 40);
const OWNED: usize = 256;
type Value = Box<[u8; OWNED]>;

/// The figures in the documentation of `Cache`, and a few of crossbeam-epoch's bags.
const fn bound(capacity: u64, owned: usize) -> usize {
    let waiting = 64 + if capacity < 256 { capacity } else { 256 };
    (capacity + waiting) as usize * (size_of::<(u64, Value)>() + 60 + owned) + (16 << 10)
}

const BOUND: usize = bound(CAPACITY, OWNED);

fn write(cache: &Cache<u64, Value>, keys: Range<u64>) {
    for key in keys {
        let value = cache.get_or_insert_with(key, || Box::new([key as u8; OWNED]));
        assert_eq!(value[0], key as u8);
    }
}

#[test]
fn holds_while_a_hundred_times_the_capacity_is_written() {
    for capacity in [1, 8, 65, 257, CAPACITY] {
        let (meter, cache) = (Meter::start(), Cache::with_capacity(capacity as usize));
        write(&cache, 0..scaled(100, 3) * capacity);
        let allowed = capacity as usize * OWNED..=bound(capacity, OWNED);
        assert!(
            allowed.contains(&meter.peak()),
            "{} for {allowed:?}",
            meter.peak()
        );
        drop(cache);
        assert_eq!(meter.settled(), 0);
    }
}

/// Just past a power of two, the buckets and the history are at their largest for the entries.
#[test]
#[cfg_attr(miri, ignore = "a cost for each entry needs many")]
fn a_pair_of_words_takes_the_documented_bytes() {
    for capacity in [(1 << 14) + 1, 100_000] {
        let (meter, cache) = (Meter::start(), Cache::with_capacity(capacity as usize));
        (0..3 * capacity).for_each(|key: u64| cache.insert(key, key));
        assert!(meter.peak() <= bound(capacity, 0), "{}", meter.peak());
    }
}

#[test]
fn holds_when_threads_write_and_then_idle() {
    let (meter, cache) = (Meter::start(), Cache::with_capacity(CAPACITY as usize));
    let step = Barrier::new(8);
    meter.race(8, |thread| {
        for turn in 0..scaled(200, 8) {
            if turn % 8 == thread as u64 {
                write(&cache, turn * CAPACITY / 2..(turn + 1) * CAPACITY / 2);
            }
            step.wait();
        }
    });
    assert!(meter.peak() <= BOUND, "{} against {BOUND}", meter.peak());
}

#[test]
fn holds_across_clears() {
    let (meter, cache) = (Meter::start(), Cache::with_capacity(CAPACITY as usize));
    for _ in 0..scaled(100, 3) {
        write(&cache, 0..CAPACITY);
        cache.clear();
    }
    assert!(meter.peak() <= BOUND, "{} against {BOUND}", meter.peak());
    drop(cache);
    assert_eq!(meter.settled(), 0);
}

#[test]
fn what_a_pinned_thread_held_up_is_dropped_after_it_resumes() {
    let (meter, cache) = (Meter::start(), Cache::with_capacity(CAPACITY as usize));
    let step = Barrier::new(2);
    meter.race(2, |thread| {
        let _pin = (thread == 0).then(crossbeam_epoch::pin);
        step.wait();
        if thread == 1 {
            write(&cache, 0..10 * CAPACITY);
        }
        step.wait();
    });
    assert!(
        meter.live() > 10 * CAPACITY as usize * OWNED,
        "nothing is dropped under a pin"
    );
    write(&cache, 10 * CAPACITY..15 * CAPACITY);
    // The nodes stay, for later entries.
    let bound = BOUND + 10 * CAPACITY as usize * (size_of::<(u64, Value)>() + 18);
    assert!(meter.live() <= bound, "{} against {bound}", meter.live());
}

#[test]
fn memory_follows_the_entries() {
    let meter = Meter::start();
    let bytes = |capacity| {
        let cache = Cache::with_capacity(capacity);
        write(&cache, 0..CAPACITY / 2);
        meter.live()
    };
    let least = bytes(CAPACITY as usize / 2);
    assert_eq!([100_000_000, MAX_CAPACITY].map(bytes), [least; 2]);
}

#[test]
fn overwrites_removals_and_failures_take_no_more_memory() {
    type Call = fn(&Cache<u64, u64>, u64);
    let calls: [Call; 3] = [
        |cache, value| cache.insert(0, value),
        |cache, key| {
            assert_eq!(
                Some(cache.get_or_insert_with(key, || 1)),
                cache.remove(&key)
            )
        },
        |cache, key| assert!(cache.get_or_try_insert_with(key, || Err(())).is_err()),
    ];
    for call in calls {
        let (meter, cache) = (Meter::start(), Cache::with_capacity(MAX_CAPACITY));
        (0..scaled(50_000, 100)).for_each(|number| call(&cache, number));
        assert!(meter.peak() <= bound(256, 0), "{}", meter.peak());
    }
}
