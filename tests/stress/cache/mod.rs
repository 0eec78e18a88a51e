//! Evictions, invalidations and destructors under load.

mod history;

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use quadmap::Cache;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::THREADS;
use crate::support::*;

#[test]
fn values_stay_right_and_len_stays_within_the_capacity() {
    for &capacity in scaled(&[1, 2, 9, 64, 2000][..], &[2, 9]) {
        let (cache, token) = (Cache::with_capacity(capacity), Arc::new(()));
        race(THREADS, |thread| {
            let mut rng = StdRng::seed_from_u64(thread as u64);
            for _ in 0..scaled(4000, 20) {
                let key = rng.random_range(0..2 * capacity).to_string();
                let make = || (key.clone(), Arc::clone(&token));
                let is_right = |value: (String, _)| value.0 == key;
                match rng.random_range(0..4000) {
                    0 => cache.clear(),
                    1 => assert!(cache.iter().all(|(key, value): (_, (_, _))| key == value.0)),
                    2..10 => cache.retain(|key: &String, _| key.len() % 2 == 0),
                    10..20 => cache.reclaim(),
                    20..400 => assert!(cache.remove(&key).is_none_or(is_right)),
                    400..1200 => cache.insert(key.clone(), make()),
                    1200..2400 => assert!(cache.get(&key).is_none_or(is_right)),
                    _ => assert!(is_right(cache.get_or_insert_ref(&key, make))),
                }
                assert!(cache.len() <= capacity);
            }
        });
        let keys = sorted(cache.iter().map(|(key, _)| key));
        assert!(keys.len() == cache.len() && keys.is_sorted_by(|one, next| one < next));
        drop(cache);
        assert_eq!(Arc::strong_count(&token), 1);
    }
}

#[test]
fn a_key_that_is_overwritten_is_never_missing() {
    const WRITES: u64 = scaled(50_000, 50);
    // Every old value fits within the bound, since a write at the bound would only remove.
    let cache = Cache::with_capacity_and_hasher(WRITES as usize, Weak::Constant(0));
    (0..2).for_each(|key| cache.insert(key, 0));
    race(4, |thread| {
        let (key, mut latest) = (thread as u64 % 2, 0);
        if thread < 2 {
            return (1..=WRITES).for_each(|value| cache.insert(key, value));
        }
        wait_until(|| {
            let value = cache.get(&key).unwrap();
            assert!(value >= std::mem::replace(&mut latest, value));
            assert_eq!(sorted(cache.iter().map(|(key, _)| key)), [0, 1]);
            value == WRITES
        });
    });
}

#[test]
fn a_hit_never_carries_a_value_past_a_clear() {
    const ERAS: usize = scaled(2000, 10);
    let (cache, era) = (Cache::with_capacity(8), AtomicUsize::new(0));
    race(4, |thread| {
        if thread > 0 {
            return wait_until(|| {
                let era = era.load(Acquire);
                assert!(
                    (0..7)
                        .filter_map(|key| cache.get(&key))
                        .all(|written| written >= era)
                );
                era == ERAS
            });
        }
        for now in 0..ERAS {
            (0..7).for_each(|key| assert_eq!(cache.get_or_insert_with(key, || now), now));
            cache.clear();
            era.store(now + 1, Release);
        }
    });
    assert!(cache.is_empty());
}

#[test]
fn destructors_that_write_to_the_cache_do_not_nest() {
    const CAPACITY: usize = scaled(64, 4);
    static CACHE: Cache<usize, Option<Arc<Writer>>> = Cache::with_capacity(CAPACITY);
    static DEEPEST: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });

    struct Writer(usize);

    impl Drop for Writer {
        fn drop(&mut self) {
            DEEPEST.fetch_max(DEPTH.replace(DEPTH.get() + 1) + 1, Relaxed);
            CACHE.insert(!self.0, None);
            DEPTH.set(DEPTH.get() - 1);
        }
    }

    let done = AtomicBool::new(false);
    race(scaled(4, 2), |thread| {
        if thread > 0 {
            return wait_until(|| {
                (0..CAPACITY).for_each(|key| _ = CACHE.contains_key(&key));
                done.load(Relaxed)
            });
        }
        for key in 0..scaled(100_000, 20) {
            CACHE.insert(key, Some(Arc::new(Writer(key))));
        }
        wait_until(|| {
            CACHE.clear();
            DEEPEST.load(Relaxed) > 0
        });
        done.store(true, Relaxed);
    });
    assert_eq!(DEEPEST.load(Relaxed), 1);
}

#[test]
fn no_destructor_runs_while_a_thread_exits() {
    static STRAYS: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static LOG: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });

    struct Logged;

    impl Drop for Logged {
        fn drop(&mut self) {
            if LOG.try_with(|log| log.borrow_mut().push(0)).is_err() {
                STRAYS.fetch_add(1, Relaxed);
            }
        }
    }

    let cache = Cache::with_capacity(8);
    // A thread pins once more as it exits, and collects if that is its 128th pin.
    for writes in (0..300).step_by(scaled(1, 127)) {
        race(2, |thread| {
            drop(crossbeam_epoch::pin());
            LOG.with_borrow_mut(|log| log.push(0));
            (0..writes).for_each(|key| cache.insert((thread, key), Logged));
        });
    }
    assert_eq!(STRAYS.load(Relaxed), 0);
}

/// One thread stores an odd value and then an even one, and the other keeps refusing odd ones.
#[test]
fn retain_never_removes_a_newer_value() {
    const WRITES: usize = scaled(20_000, 20);
    let (cache, done) = (Cache::with_capacity(WRITES), AtomicBool::new(false));
    race(2, |thread| {
        if thread > 0 {
            return wait_until(|| {
                cache.retain(|_, value| value % 2 == 0);
                done.load(Relaxed)
            });
        }
        let lost = (0..WRITES).find(|round| {
            cache.insert(0, 2 * round + 1);
            cache.insert(0, 2 * round);
            cache.get(&0) != Some(2 * round)
        });
        done.store(true, Relaxed);
        assert_eq!(lost, None);
    });
    assert_eq!(cache.len(), 1);
}
