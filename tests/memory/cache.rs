//! The documented bounds on a cache's live bytes and values.
//!
//! Any pinned thread in the process holds up every cache, and a thread pins once more as it exits,
//! after its test has ended. So each test here has a process to itself.

mod refusal;
mod stalls;
mod waiting;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::task::{Context, Waker};

use quadmap::{Cache, MAX_CAPACITY};

use crate::meter::{Meter, free_earlier_garbage};
use crate::support::scaled;

/// Starts a test that needs a process to itself.
macro_rules! alone {
    () => {
        if !crate::target::is_alone() {
            return;
        }
        crate::cache::empty_the_epochs_queue();
    };
}
use alone;

/// Each thread that exits leaves a bag there, and a cache's garbage would wait behind those.
fn empty_the_epochs_queue() {
    drop(Meter::start());
    (0..2).for_each(|_| free_earlier_garbage());
}

const CAPACITY: u64 = scaled(2000, 40);
const OWNED: usize = 256;
type Value = Box<[u8; OWNED]>;

/// The figures in `docs/cache.md`, and a few of crossbeam-epoch's bags.
const fn bound(capacity: u64, owned: usize) -> usize {
    let waiting = 64 + if capacity < 256 { capacity } else { 256 };
    (capacity + waiting) as usize * (size_of::<(u64, Value)>() + 60 + owned) + (16 << 10)
}

const BOUND: usize = bound(CAPACITY, OWNED);

/// The documented bound on the values alive, under any schedule.
const fn most_values(capacity: usize, threads: usize) -> usize {
    2 * capacity + 4096 + 64 * threads
}

/// The bytes of the nodes for so many values, with the spare ones of a chunk, and of the threads.
const fn most_bytes(values: usize, threads: usize) -> usize {
    values * (size_of::<(u64, Arc<()>)>() + 60) + (16 << 10) * threads
}

fn write(cache: &Cache<u64, Value>, keys: Range<u64>) {
    for key in keys {
        let value = cache.get_or_insert_with(key, || Box::new([key as u8; OWNED]));
        assert_eq!(value[0], key as u8);
    }
}

#[test]
fn holds_while_a_hundred_times_the_capacity_is_written() {
    alone!();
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
    alone!();
    for capacity in [(1 << 14) + 1, 100_000] {
        let (meter, cache) = (Meter::start(), Cache::with_capacity(capacity as usize));
        (0..3 * capacity).for_each(|key: u64| cache.insert(key, key));
        assert!(meter.peak() <= bound(capacity, 0), "{}", meter.peak());
    }
}

#[test]
fn holds_when_threads_write_and_then_idle() {
    alone!();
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
    alone!();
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
fn memory_follows_the_entries() {
    alone!();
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
    alone!();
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

/// Each value is a clone of one token, whose count is then the number alive.
#[derive(Default)]
struct Census {
    token: Arc<()>,
    peak: AtomicUsize,
}

impl Census {
    fn value(&self) -> Arc<()> {
        self.peak.fetch_max(self.live() + 1, Relaxed);
        Arc::clone(&self.token)
    }

    fn live(&self) -> usize {
        Arc::strong_count(&self.token) - 1
    }

    /// Writes a new key, overwrites it or fails to load it, by turns.
    fn write(&self, cache: &Cache<u64, Arc<()>>, number: u64) {
        match number % 4 {
            0 => _ = cache.get_or_insert_with(number, || self.value()),
            1 => cache.insert(number, self.value()),
            2 => cache.insert(number - 1, self.value()),
            _ => _ = cache.get_or_try_insert_with(number, || Err(())),
        }
    }
}

/// A load that has missed, and never ends.
fn endless_load<V: Clone + Send + Sync + 'static>(cache: &Cache<u64, V>, key: u64) -> impl Sized {
    let mut load = Box::pin(cache.get_or_insert_async(key, std::future::pending()));
    let context = &mut Context::from_waker(Waker::noop());
    assert!(load.as_mut().poll(context).is_pending());
    load
}

#[test]
fn futures_that_are_dropped_leave_nothing_behind() {
    alone!();
    let (meter, cache) = (Meter::start(), Cache::<u64, u64>::with_capacity(10));
    let start = |key| endless_load(&cache, key);
    for round in 0..scaled(500, 3) {
        let keys = (0..100).map(|nth| 100 * round + nth / 2);
        drop(keys.map(start).collect::<Vec<_>>());
    }
    assert!(meter.peak() <= 64 << 10, "{}", meter.peak());
    assert!(cache.is_empty());
}
