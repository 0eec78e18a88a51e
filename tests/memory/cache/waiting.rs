//! How many old values wait when no reader is in the way.

use std::sync::Barrier;
use std::sync::atomic::Ordering::Relaxed;

use quadmap::Cache;

use super::{Census, alone, empty_the_epochs_queue};
use crate::meter::Meter;
use crate::support::scaled;

/// The documented number for values with destructors, in a cache that holds `len`.
fn most_waiting(len: usize) -> usize {
    (len / 2 + 4).min(252)
}

#[test]
fn the_documented_number_wait_when_threads_take_turns() {
    alone!();
    for capacity in scaled(&[1, 16, 100, 256, 1000][..], &[16]).iter().copied() {
        empty_the_epochs_queue();
        let (meter, census) = (Meter::start(), Census::default());
        let (cache, step) = (Cache::with_capacity(capacity), Barrier::new(8));
        meter.race(8, |thread| {
            let mut number = 0;
            for turn in 0..scaled(200, 16) {
                let numbers = number..number + [1, 7, 63, 100, 31][turn % 5];
                number = numbers.end;
                if turn % 8 == thread {
                    numbers.for_each(|number| census.write(&cache, number));
                }
                // After the last turn too, since a thread pins as it exits.
                step.wait();
            }
        });
        // Two more are on their way into and out of a call.
        let (peak, most) = (
            census.peak.load(Relaxed),
            capacity + most_waiting(capacity) + 2,
        );
        assert!(peak <= most, "{peak} at {capacity}");
    }
}

/// Every 128th pin of a thread moves the epoch on, which must not put a collection off.
#[test]
fn the_documented_number_wait_after_any_number_of_earlier_pins() {
    alone!();
    for (capacity, keys) in [(2, 2), (1000, 5), (40, 40)] {
        for pins in (0..128).step_by(scaled(1, 127)) {
            let (meter, census) = (Meter::start(), Census::default());
            let cache = Cache::with_capacity(capacity);
            meter.race(1, |_| {
                (0..pins).for_each(|_| drop(crossbeam_epoch::pin()));
                for write in 0..scaled(100, 20) {
                    cache.insert(write % keys, census.value());
                    let waiting = census.live() - cache.len();
                    assert!(
                        waiting <= most_waiting(keys),
                        "{waiting} for {keys} keys of {capacity}, after {pins} pins"
                    );
                }
            });
        }
    }
}

/// A read drops nothing, so this must hold wherever the writes stop.
#[test]
fn a_key_that_is_overwritten_leaves_a_handful_of_values() {
    alone!();
    for (capacity, others) in scaled(&[(1, 0), (10_000, 0), (1000, 999)][..], &[(20, 19)]) {
        let (_meter, census) = (Meter::start(), Census::default());
        let cache = Cache::with_capacity(*capacity);
        (1..=*others).for_each(|key| cache.insert(key, None));
        for write in 1..scaled(1000, 20) {
            cache.insert(0, Some(census.value()));
            assert!(census.live() <= 4, "{} at {capacity}", census.live());
            if write % 13 == 0 {
                assert!(cache.remove(&0).is_some());
                assert!(census.live() <= 3, "{} at {capacity}", census.live());
            }
        }
    }
}

#[test]
fn a_key_with_a_large_inline_value_takes_a_handful_of_nodes() {
    alone!();
    let (meter, cache) = (Meter::start(), Cache::with_capacity(1000));
    (0..scaled(1000, 20)).for_each(|_| cache.insert(0, [0_u8; 16 << 10]));
    assert!(meter.peak() <= 8 * (16 << 10), "{}", meter.peak());
}

#[test]
fn clear_retain_and_reclaim_leave_nothing_waiting() {
    const KEYS: usize = scaled(100_000, 100);
    alone!();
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
    alone!();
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
