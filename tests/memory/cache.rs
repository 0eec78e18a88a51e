//! The documented bound on a cache's live bytes.

use std::sync::Barrier;

use quadmap::Cache;

use crate::meter::Meter;

const CAPACITY: u64 = 2000;
const OWNED: usize = 256;
type Value = Box<[u8; OWNED]>;

/// The formula in the documentation of `Cache`, for five generations.
const BOUND: usize =
    5 * (CAPACITY as usize / 2 * (size_of::<(u64, Value)>() + 6 + OWNED) + (40 << 10));

fn write(cache: &Cache<u64, Value>, keys: impl Iterator<Item = u64>) {
    for key in keys {
        assert_eq!(
            cache.get_or_insert_with(key, || Box::new([key as u8; OWNED]))[0],
            key as u8
        );
    }
}

#[test]
fn holds_while_a_hundred_times_the_capacity_is_written() {
    let (meter, cache) = (Meter::start(), Cache::with_capacity(CAPACITY as usize));
    write(&cache, 0..100 * CAPACITY);
    assert!(
        (BOUND / 4..=BOUND).contains(&meter.peak()),
        "{} against {BOUND}",
        meter.peak()
    );
    drop(cache);
    assert_eq!(meter.settled(), 0);
}

#[test]
fn holds_when_threads_retire_a_generation_and_then_idle() {
    let (meter, cache) = (Meter::start(), Cache::with_capacity(CAPACITY as usize));
    let step = Barrier::new(8);
    meter.race(8, |thread| {
        for turn in 0..200 {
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
    for _ in 0..100 {
        write(&cache, 0..CAPACITY);
        cache.clear();
    }
    assert!(meter.peak() <= BOUND, "{} against {BOUND}", meter.peak());
    assert_eq!(meter.settled(), 0);
}

#[test]
fn holds_again_after_a_pinned_thread_resumes() {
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
    assert!(meter.live() > 2 * BOUND, "nothing is freed under a pin");
    write(&cache, 10 * CAPACITY..15 * CAPACITY);
    assert!(meter.live() <= BOUND, "{} against {BOUND}", meter.live());
}
