//! The documented bounds on a cache's live bytes and values.
//!
//! Any pinned thread in the process holds up every cache, so each test here takes the one `Meter`.

use std::ops::Range;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::task::{Context, Waker};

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
    let held = most_values(CAPACITY as usize, 0).min(10 * CAPACITY as usize);
    assert!(
        meter.live() > held * OWNED,
        "nothing is dropped under a pin"
    );
    write(&cache, 10 * CAPACITY..15 * CAPACITY);
    // The nodes stay, for later entries.
    let bound = BOUND + held * (size_of::<(u64, Value)>() + 18);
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

#[test]
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn holds_with_many_threads_that_run_freely() {
    for threads in [8, 64] {
        let (meter, census) = (Meter::start(), Census::default());
        let (cache, each) = (Cache::with_capacity(1000), 200_000 / threads as u64);
        meter.race(threads, |thread| {
            (0..each).for_each(|nth| census.write(&cache, thread as u64 * each + nth));
        });
        let (peak, most) = (census.peak.load(Relaxed), most_values(1000, threads));
        assert!(peak <= most, "{peak} values with {threads} threads");
        assert!(
            meter.peak() <= most_bytes(most, threads),
            "{}",
            meter.peak()
        );
    }
}

#[test]
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn holds_while_a_reader_stalls_in_clone() {
    struct Stalling(Option<Arc<Barrier>>, Arc<()>);

    impl Clone for Stalling {
        fn clone(&self) -> Self {
            self.0
                .iter()
                .for_each(|step| _ = (step.wait(), step.wait()));
            Self(None, Arc::clone(&self.1))
        }
    }

    let (meter, census, step) = (Meter::start(), Census::default(), Arc::new(Barrier::new(2)));
    let (cache, value) = (Cache::with_capacity(100), || Stalling(None, census.value()));
    cache.insert(0, Stalling(Some(Arc::clone(&step)), census.value()));
    meter.race(2, |thread| {
        if thread == 0 {
            return assert!(cache.get(&0).is_some());
        }
        step.wait();
        cache.insert(0, value());
        (1..50_000).for_each(|key| _ = cache.get_or_insert_with(key, value));
        step.wait();
    });
    let (peak, most) = (census.peak.load(Relaxed), most_values(100, 2));
    assert!((4096..=most).contains(&peak), "{peak} values");
    assert!(meter.peak() <= most_bytes(most, 2), "{}", meter.peak());
}

#[test]
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn at_the_bound_hits_and_invalidation_go_on_and_then_storing_resumes() {
    for capacity in [10, 1000] {
        let (meter, census) = (Meter::start(), Census::default());
        let (cache, pin) = (Cache::with_capacity(capacity), crossbeam_epoch::pin());
        (0..50_000).for_each(|number| census.write(&cache, number));
        assert!(census.peak.load(Relaxed) <= most_values(capacity, 1));
        assert!(meter.peak() <= most_bytes(most_values(capacity, 1), 1));

        let held: Vec<_> = cache.iter().map(|(key, _)| key).collect();
        assert!(held.len() > capacity / 2);
        for key in held {
            cache.get_or_insert_with(key, || unreachable!());
            cache.insert(key, census.value());
            assert!(!cache.contains_key(&key));
        }
        assert!(cache.is_empty());
        drop(pin);
        // Earlier tests may have left crossbeam-epoch some work to do first.
        meter.settled();
        cache.insert(0, census.value());
        assert!(cache.contains_key(&0));
        cache.reclaim();
        assert_eq!(census.live(), 1);
    }
}

/// The turns are the same in each run. Only a pin by another test's thread differs, and that can only
/// raise the peak, so a run that it may have disturbed is made again.
#[test]
fn the_documented_number_wait_when_threads_take_turns() {
    let peak = |capacity| {
        let (meter, census) = (Meter::start(), Census::default());
        let (cache, step) = (Cache::with_capacity(capacity), Barrier::new(8));
        meter.race(8, |thread| {
            // This clears away what the threads of earlier tests left in crossbeam-epoch's queue.
            (0..scaled(200, 4)).for_each(|_| crossbeam_epoch::pin().flush());
            let mut number = 0;
            for turn in 0..scaled(200, 16) {
                step.wait();
                let numbers = number..number + [1, 7, 63, 100, 31][turn % 5];
                number = numbers.end;
                if turn % 8 == thread {
                    numbers.for_each(|number| census.write(&cache, number));
                }
            }
        });
        census.peak.load(Relaxed)
    };
    for capacity in scaled(&[1, 16, 100, 256, 1000][..], &[16]).iter().copied() {
        // Two more are on their way into and out of a call.
        let most = capacity + capacity.min(256) + 64 + 2;
        let peaks = (0..5).map(|_| peak(capacity)).take_while(|&it| it > most);
        let too_high: Vec<_> = peaks.collect();
        assert!(too_high.len() < 5, "{too_high:?} at {capacity}");
    }
}

#[test]
fn clear_retain_and_reclaim_leave_nothing_waiting() {
    const KEYS: usize = scaled(100_000, 100);
    let (meter, census) = (Meter::start(), Census::default());
    let cache = Cache::with_capacity(KEYS);
    let fill = || (0..KEYS).for_each(|key| cache.insert(key, census.value()));
    fill();
    // Each thread that exits puts a bag in crossbeam-epoch's queue, ahead of the cache's.
    let all = Barrier::new(scaled(200, 2));
    meter.race(scaled(200, 2), |_| _ = (cache.get(&0), all.wait()));
    cache.clear();
    assert_eq!(census.live(), 0);
    fill();
    cache.retain(|key, _| key % 4 == 0);
    assert_eq!(census.live(), KEYS / 4);
    cache.insert(0, census.value());
    cache.remove(&4);
    cache.reclaim();
    assert_eq!(census.live(), KEYS / 4 - 1);
}

#[test]
fn writes_that_make_no_garbage_still_drop_a_removed_value() {
    let (_meter, census) = (Meter::start(), Census::default());
    let cache = Cache::with_capacity(10_000);
    cache.insert(0, Some(census.value()));
    cache.remove(&0);
    let writes = (1..10_000).take_while(|&key| {
        cache.insert(key, None);
        census.live() > 0
    });
    assert!(writes.count() < 9999);
}

#[test]
fn futures_that_are_dropped_leave_nothing_behind() {
    let (meter, cache) = (Meter::start(), Cache::<u64, u64>::with_capacity(10));
    let start = |key| {
        let mut fill = Box::pin(cache.get_or_insert_async(key, std::future::pending()));
        let context = &mut Context::from_waker(Waker::noop());
        assert!(Pin::as_mut(&mut fill).poll(context).is_pending());
        fill
    };
    for round in 0..scaled(500, 3) {
        let keys = (0..100).map(|nth| 100 * round + nth / 2);
        drop(keys.map(start).collect::<Vec<_>>());
    }
    assert!(meter.peak() <= 64 << 10, "{}", meter.peak());
    assert!(cache.is_empty());
}
