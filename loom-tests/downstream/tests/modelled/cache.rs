//! Invalidation, eviction and destructors.

use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

use loom::sync::Arc;
use loom::sync::atomic::{AtomicBool, AtomicU32};
use quadmap::Cache;

use crate::race::Race;

type Numbers = Cache<u32, u32>;

const INVALIDATIONS: [fn(&Numbers); 3] = [
    |cache| _ = cache.remove(&1),
    |cache| cache.insert(1, 2),
    Numbers::clear,
];

fn holding_one() -> Numbers {
    let cache = Numbers::with_capacity(2);
    cache.insert(1, 1);
    cache
}

/// The docs ask for the source to be changed first, and then the key to be invalidated.
#[test]
fn a_load_races_a_change_of_its_source() {
    let race = |invalidate: fn(&Numbers), is_changed_first: bool| {
        Race::new(|| (Numbers::with_capacity(2), AtomicU32::new(1)))
            .thread(|(cache, source)| _ = cache.get_or_insert_with(1, || source.load(Relaxed)))
            .thread(move |(cache, source)| {
                is_changed_first.then(|| source.store(2, Relaxed));
                invalidate(cache);
                source.store(2, Relaxed);
            })
            .after(|(cache, _), _| assert_ne!(cache.get(&1), Some(1), "stale for good"))
    };
    for invalidate in INVALIDATIONS {
        race(invalidate, true).passes(100);
    }
    race(INVALIDATIONS[0], false).fails("stale for good");
    race(INVALIDATIONS[2], false).fails("stale for good");
}

#[test]
fn a_read_that_follows_an_invalidation_gives_no_old_value() {
    let race = |invalidate: fn(&Numbers), order: Ordering| {
        Race::new(|| (holding_one(), AtomicBool::new(false)))
            .thread(move |(cache, done)| {
                invalidate(cache);
                done.store(true, order);
            })
            .thread(|(cache, done)| assert!(!done.load(Acquire) || cache.get(&1) != Some(1), "old"))
    };
    for invalidate in INVALIDATIONS {
        race(invalidate, Release).passes(100);
    }
    race(INVALIDATIONS[0], Relaxed).fails("old");
    race(INVALIDATIONS[1], Relaxed).fails("old");
}

#[test]
fn an_overwritten_key_is_never_missed_and_never_goes_back() {
    Race::new(holding_one)
        .thread(|cache| {
            cache.insert(1, 2);
            cache.reclaim();
            Vec::new()
        })
        .thread(|cache| {
            let first = cache.get(&1).into_iter();
            first.chain(cache.iter().map(|(_, value)| value)).collect()
        })
        .outcomes(
            2000,
            &[
                &[vec![], vec![1, 1]],
                &[vec![], vec![1, 2]],
                &[vec![], vec![2, 2]],
            ],
        );
}

#[test]
fn a_key_may_be_evicted_between_two_calls() {
    let race = |make: fn() -> Numbers| {
        Race::new(make)
            .thread(|cache| cache.insert(2, 2))
            .thread(|cache| {
                cache.insert(1, 1);
                assert!(cache.contains_key(&1), "evicted");
            })
            .after(|cache, _| assert_eq!(cache.len(), cache.capacity()))
    };
    race(|| Numbers::with_capacity(1)).fails("evicted");
    race(|| Numbers::with_capacity(2)).passes(100);
}

#[test]
fn retain_removes_no_newer_value() {
    Race::new(holding_one)
        .thread(|cache| cache.insert(1, 2))
        .thread(|cache| cache.retain(|_, &value| value != 1))
        .after(|cache, _| assert_eq!(cache.get(&1), Some(2)))
        .passes(100);
}

/// A clone reads the cell and a drop writes it, so a drop that does not follow a clone is a data race.
struct Value(loom::cell::UnsafeCell<()>, Arc<()>);

// SAFETY: the cell is never dereferenced. It only tells loom of the accesses.
unsafe impl Sync for Value {}

impl Clone for Value {
    fn clone(&self) -> Self {
        self.0
            .with(|_| Self(loom::cell::UnsafeCell::new(()), self.1.clone()))
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        self.0.with_mut(|_| ());
    }
}

/// loom also fails the model if an `Arc` is leaked.
#[test]
fn a_value_is_dropped_after_its_readers() {
    let make = || {
        let cache = Cache::with_capacity(1);
        cache.insert(1, Value(loom::cell::UnsafeCell::new(()), Arc::new(())));
        cache
    };
    Race::new(make)
        .thread(|cache| _ = cache.get(&1))
        .thread(Cache::clear)
        .passes(100);
}
