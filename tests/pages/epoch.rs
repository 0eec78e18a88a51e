//! A cache shares crossbeam-epoch with the rest of the process.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Barrier};
use std::{fs, thread};

use quadmap::Cache;

use crate::alone;

thread_local! {
    static YIELDS: Cell<usize> = const { Cell::new(0) };
    /// What happens while this thread next yields.
    static MEANWHILE: Cell<Option<fn()>> = const { Cell::new(None) };
}

/// Stands in for the C library's, to count the calls.
#[unsafe(no_mangle)]
extern "C" fn sched_yield() -> libc::c_int {
    YIELDS.set(YIELDS.get() + 1);
    if let Some(meanwhile) = MEANWHILE.take() {
        meanwhile();
    }
    // SAFETY: the call takes no arguments.
    unsafe { libc::syscall(libc::SYS_sched_yield) as libc::c_int }
}

/// How often this thread yields or sleeps in `work`.
fn pauses(work: impl FnOnce()) -> usize {
    let so_far = || {
        let status = fs::read_to_string("/proc/thread-self/status").unwrap();
        let sleeps = status
            .lines()
            .find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        YIELDS.get() + sleeps.unwrap().trim().parse::<usize>().unwrap()
    };
    let before = so_far();
    work();
    so_far() - before
}

/// Runs `work` while another thread is pinned.
fn beside_a_stalled_reader<R>(work: impl FnOnce() -> R) -> R {
    let step = Barrier::new(2);
    thread::scope(|scope| {
        let reader = scope.spawn(|| {
            let _pin = crossbeam_epoch::pin();
            step.wait();
            step.wait();
        });
        step.wait();
        let outcome = catch_unwind(AssertUnwindSafe(work));
        step.wait();
        reader.join().unwrap();
        outcome.unwrap()
    })
}

/// Writes well past the bound, so the last write stores nothing.
fn overflow(cache: &Cache<u64, u64>) {
    (0..10_000).for_each(|key| cache.insert(key, key));
    assert!(!cache.contains_key(&9999));
}

alone! {
    /// A stall is worth 144 pauses. The system may add a few switches of its own, and need not make
    /// one for a short sleep.
    fn each_stall_costs_the_writers_of_all_caches_one_wait() {
        let caches = [(); 3].map(|()| Cache::with_capacity(100));
        for _ in 0..2 {
            let pauses = beside_a_stalled_reader(|| pauses(|| caches.iter().for_each(overflow)));
            assert!((72..2 * 144).contains(&pauses), "{pauses}");
            for cache in &caches {
                cache.insert(0, 1);
                assert_eq!(cache.get(&0), Some(1));
                cache.clear();
            }
        }
    }

    /// The loads past the bound leave empty nodes, which are freed before any entry is.
    fn no_write_waits_once_a_stall_has_ended() {
        let cache = Cache::with_capacity(100);
        let load = |key: u64| _ = cache.get_or_insert_with(key, || key);
        beside_a_stalled_reader(|| (0..8000).for_each(load));
        assert!(!cache.contains_key(&7999));
        let before = YIELDS.get();
        (8000..8050).for_each(load);
        assert_eq!((YIELDS.get() - before, cache.get(&8049)), (0, Some(8049)));
    }

    /// While the write yields, a rival frees every old entry and piles as many up again.
    fn a_waiting_write_is_not_starved_by_later_ones() {
        static CACHE: Cache<u64, u64> = Cache::with_capacity(2);
        static STEP: Barrier = Barrier::new(2);
        let rival = thread::spawn(|| {
            for _ in 0..2 {
                CACHE.reclaim();
                let _pin = crossbeam_epoch::pin();
                (0..3200).for_each(|value| CACHE.insert(0, value));
                STEP.wait();
                STEP.wait();
            }
        });
        STEP.wait();
        MEANWHILE.set(Some(|| _ = (STEP.wait(), STEP.wait())));
        let before = YIELDS.get();
        CACHE.insert(1, 1);
        assert_eq!((YIELDS.get() - before, CACHE.get(&1)), (1, Some(1)));
        STEP.wait();
        rival.join().unwrap();
    }

    fn a_pinned_thread_does_not_wait_for_itself() {
        let (cache, _pin) = (Cache::with_capacity(100), crossbeam_epoch::pin());
        let pauses = pauses(|| overflow(&cache));
        assert!(pauses < 72, "{pauses}");
    }

    /// The panic makes crossbeam-epoch skip the cache's own function, which is in the same bag.
    fn a_cache_outlives_a_panic_in_a_strangers_deferred_function() {
        for writes in [500, 20_000] {
            let (cache, token) = (Cache::with_capacity(100), Arc::new(()));
            let insert = |key| cache.insert(key, Arc::clone(&token));
            crossbeam_epoch::pin().defer(|| panic!("planted"));
            let panics = (0..writes).filter(|&key| catch_unwind(AssertUnwindSafe(|| insert(key))).is_err());
            assert_eq!(panics.count(), 1);
            assert!(cache.contains_key(&(writes - 1)));
            cache.clear();
            assert_eq!(Arc::strong_count(&token), 1);
        }
    }
}
