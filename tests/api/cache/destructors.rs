//! Where and when a cache drops its entries.

use std::cell::Cell;
use std::panic;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use quadmap::Cache;

use crate::support::*;

thread_local! {
    static DROPS: Cell<usize> = const { Cell::new(0) };
    static CLONES: Cell<usize> = const { Cell::new(0) };
}

/// Counts its clones and drops on each thread.
struct Counted;

impl Clone for Counted {
    fn clone(&self) -> Self {
        CLONES.set(CLONES.get() + 1);
        Self
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        assert!(!crossbeam_epoch::is_pinned());
        DROPS.set(DROPS.get() + 1);
    }
}

#[test]
fn no_call_drops_or_copies_many_entries() {
    let capacity = scaled(100_000, 40);
    let cache = Cache::with_capacity(capacity);
    let mut dropped = 0;
    let mut call = |most: usize, call: &dyn Fn()| {
        call();
        assert!(
            DROPS.get() <= most && CLONES.take() <= 1,
            "{} drops",
            DROPS.get()
        );
        dropped += DROPS.take();
    };
    for key in 0..3 * capacity {
        call(129, &|| drop(cache.get_or_insert_with(key, || Counted)));
    }
    call(2 * capacity + 4096, &|| cache.clear());
    for key in 0..capacity {
        call(128, &|| cache.insert(key, Counted));
    }
    drop(cache);
    assert_eq!(dropped + DROPS.get(), 7 * capacity);
}

#[test]
fn only_its_own_writes_and_its_drop_run_destructors() {
    let (cache, token) = (Cache::with_capacity(1000), Arc::new(()));
    (0..scaled(3000, 100)).for_each(|key| cache.insert(key, Arc::clone(&token)));
    let pin = crossbeam_epoch::pin();
    cache.clear();
    drop(pin);
    let waiting = Arc::strong_count(&token);
    assert!(waiting > 100);
    race(2, |_| {
        for key in 0..scaled(1000, 10) {
            crossbeam_epoch::pin().flush();
            assert!(cache.get(&key).is_none());
        }
    });
    assert_eq!(Arc::strong_count(&token), waiting);
    drop(cache);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn later_writes_drop_what_was_removed() {
    let (cache, token) = (Cache::with_capacity(1000), Arc::new(()));
    (0..scaled(1000, 100)).for_each(|key| cache.insert(key, Some(Arc::clone(&token))));
    cache.clear();
    wait_until(|| {
        cache.insert(0, None);
        Arc::strong_count(&token) == 1
    });
}

#[test]
fn a_panic_in_any_user_code_of_any_call_loses_nothing() {
    for fuse in (0..).step_by(scaled(1, 50)) {
        let ledger = Ledger::new();
        let cache = Cache::with_capacity_and_hasher(4, Weak::Modulo(2));
        let track = |id| ledger.track(id);
        ledger.arm(fuse, |hook| blow(hook));
        for key in 0..8 {
            attempt(|| cache.insert(track(key), track(key)));
            attempt(|| cache.insert(track(key), track(key)));
            attempt(|| drop(cache.get_or_insert_ref(&track(key + 1), || ledger.make(key + 1))));
            attempt(|| drop(cache.remove(&track(key / 2 * 3))));
            attempt(|| cache.iter().count());
        }
        let spared = ledger.disarm().is_some();
        assert_eq!(
            cache.iter().filter(|(key, value)| key == value).count(),
            cache.len()
        );
        drop(cache);
        ledger.close();
        if spared {
            return assert!(fuse > 100);
        }
    }
}

#[test]
fn a_panic_in_its_drop_comes_after_every_other_destructor() {
    let (ledger, cache) = (Ledger::new(), Cache::with_capacity(30));
    (0..60).for_each(|key| cache.insert(ledger.track(key), ledger.track(key)));
    ledger.arm(6, |hook| blow(hook));
    assert_eq!((attempt(|| drop(cache)), ledger.live()), (None, 0));
}

/// A payload whose drop panics. If it is `ENDLESS`, that is with another like it.
struct Payload<const ENDLESS: bool>;

impl<const ENDLESS: bool> Drop for Payload<ENDLESS> {
    fn drop(&mut self) {
        panic::resume_unwind(if ENDLESS {
            Box::new(Self)
        } else {
            Box::new(())
        });
    }
}

/// Counts its drops, and panics in each.
struct Bomb<const ENDLESS: bool>(Arc<AtomicUsize>);

impl<const ENDLESS: bool> Drop for Bomb<ENDLESS> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
        panic::resume_unwind(Box::new(Payload::<ENDLESS>));
    }
}

#[test]
fn a_value_is_dropped_once_even_if_the_payload_of_its_panic_panics() {
    fn check<const ENDLESS: bool>() {
        let cache = Cache::with_capacity(4);
        let drops: Vec<Arc<AtomicUsize>> = (0..scaled(300, 80)).map(|_| Arc::default()).collect();
        for (key, count) in drops.iter().enumerate() {
            cache.insert(key, Bomb::<ENDLESS>(Arc::clone(count)));
        }
        wait_until(|| {
            cache.clear();
            drops[0].load(Relaxed) > 0
        });
        (0..2).for_each(|key| cache.insert(key, Bomb(Arc::default())));
        std::mem::forget(panic::catch_unwind(|| drop(cache)).unwrap_err());
        assert!(drops.iter().all(|count| count.load(Relaxed) == 1));
    }

    check::<false>();
    check::<true>();
}

/// A write drives the epoch on, which runs deferred functions, which here write again.
#[test]
fn writes_from_deferred_functions_do_not_nest() {
    static CACHE: Cache<usize, ()> = Cache::with_capacity(8);
    static RAN: AtomicUsize = AtomicUsize::new(0);
    static DEEPEST: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });

    let (deferred, pin) = (scaled(5000, 100), crossbeam_epoch::pin());
    for key in 0..deferred {
        pin.defer(move || {
            DEPTH.set(DEPTH.get() + 1);
            DEEPEST.fetch_max(DEPTH.get(), Relaxed);
            CACHE.insert(key, ());
            if key % 64 == 0 {
                CACHE.clear();
            }
            DEPTH.set(DEPTH.get() - 1);
            RAN.fetch_add(1, Relaxed);
        });
    }
    drop(pin);
    collect_garbage_until(|| RAN.load(Relaxed) == deferred);
    // One under a flush that is not the cache's, and one under the cache's.
    assert!(DEEPEST.load(Relaxed) <= 2, "{DEEPEST:?} deep");
}
