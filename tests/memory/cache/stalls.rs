//! Threads that hold the epoch up, because they have lost their core or have really stalled.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::time::Duration;

use quadmap::Cache;

use super::{
    BOUND, CAPACITY, Census, OWNED, Value, alone, endless_load, most_bytes, most_values, write,
};
use crate::meter::Meter;

#[test]
fn what_a_pinned_thread_held_up_is_dropped_after_it_resumes() {
    alone!();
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
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn holds_with_many_threads_that_run_freely() {
    alone!();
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
    alone!();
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
        (1..20_000).for_each(|key| _ = cache.get_or_insert_with(key, value));
        step.wait();
    });
    let (peak, most) = (census.peak.load(Relaxed), most_values(100, 2));
    assert!((4096..=most).contains(&peak), "{peak} values");
    assert!(meter.peak() <= most_bytes(most, 2), "{}", meter.peak());
}

#[test]
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn at_the_bound_hits_and_invalidation_go_on_and_then_storing_resumes() {
    alone!();
    for capacity in [10, 1000] {
        let (meter, census) = (Meter::start(), Census::default());
        let (cache, pin) = (Cache::with_capacity(capacity), crossbeam_epoch::pin());
        (0..20_000).for_each(|number| census.write(&cache, number));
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
        cache.insert(0, census.value());
        assert!(cache.contains_key(&0));
        cache.reclaim();
        assert_eq!(census.live(), 1);
    }
}

/// Each thread overwrites a key of its own, and the cache has room for them all.
#[test]
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn no_write_is_lost_to_preemption() {
    alone!();
    let cores = std::thread::available_parallelism().map_or(2, usize::from);
    let threads = (20 * cores).min(200);
    for capacity in [threads, 1_000_000] {
        let (meter, census) = (Meter::start(), Census::default());
        let cache = Cache::with_capacity(capacity);
        meter.race(threads, |key| {
            for number in 0..30_000 / threads {
                cache.insert(key, (number, census.value()));
                assert_eq!(cache.get(&key).map(|value| value.0), Some(number));
            }
        });
        let peak = census.peak.load(Relaxed);
        assert!(peak <= most_values(threads, threads), "{peak}");
    }
}

/// The reader needs the writer to do no more than wait for it, as one that has lost its core does.
#[test]
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn a_write_waits_for_a_reader_that_is_slow_to_get_its_core_back() {
    const WRITES: u64 = 6000;
    alone!();
    let (meter, cache) = (Meter::start(), Cache::with_capacity(1));
    let (step, written) = (Barrier::new(2), AtomicU64::new(0));
    meter.race(2, |thread| {
        let _pin = (thread == 0).then(crossbeam_epoch::pin);
        step.wait();
        if thread == 0 {
            // It stays pinned for as long as the writes go on.
            let mut seen = 0;
            while seen == 0 || seen != written.load(Relaxed) {
                seen = written.load(Relaxed);
                std::thread::sleep(Duration::from_millis(20));
            }
            return;
        }
        for number in 1..=WRITES {
            cache.insert(0, number);
            assert_eq!(cache.get(&0), Some(number));
            written.store(number, Relaxed);
        }
    });
}

#[test]
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn loads_that_store_nothing_take_no_room_in_a_stall() {
    const LOADS: u64 = 6000;
    alone!();
    let (meter, cache) = (Meter::start(), Cache::<u64, u64>::with_capacity(100));
    let _pin = crossbeam_epoch::pin();
    for key in 0..LOADS {
        drop(endless_load(&cache, key));
        assert!(cache.get_or_try_insert_with(key, || Err(())).is_err());
        cache.get_or_insert_with(key, || cache.remove(&key).unwrap_or(0));
    }
    assert!(
        cache.is_empty() && meter.peak() <= 160 << 10,
        "{}",
        meter.peak()
    );
    for key in 0..50 {
        cache.insert(key, key);
        cache.get_or_insert_with(LOADS + key, || key);
    }
    assert_eq!(cache.len(), 100);
}

/// The nodes have run out, so these loads have neither tickets nor nodes for their claims.
#[test]
#[cfg_attr(miri, ignore = "the bound takes thousands of writes")]
fn an_invalidation_reaches_a_load_that_has_no_node() {
    alone!();
    let (_meter, cache) = (Meter::start(), Cache::<u64, u64>::with_capacity(100));
    let _pin = crossbeam_epoch::pin();
    (0..5000).for_each(|key| drop(endless_load(&cache, key)));
    let meanwhile: [(&dyn Fn(), _); 4] = [
        (&|| (), Some(1)),
        (&|| _ = cache.remove(&0), None),
        (&|| cache.clear(), None),
        (&|| cache.insert(0, 2), Some(2)),
    ];
    for (meanwhile, kept) in meanwhile {
        cache.get_or_insert_with(0, || {
            meanwhile();
            1
        });
        assert_eq!(cache.remove(&0), kept);
    }
}
