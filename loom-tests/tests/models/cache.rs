//! Fills, invalidations, evictions and reclamation, on crossbeam-epoch's own loom build.

use std::future::{pending, poll_fn};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use loom::sync::atomic::AtomicU32;
use loom::sync::atomic::Ordering::Relaxed;
use quadmap_loom_tests::Cache;

use crate::support::Bound::Preemptions;
use crate::support::maps::Keys::{self, Colliding, Spread};
use crate::support::{Race, Value};

type Numbers = Cache<u32, Value, Keys>;

/// A cache in which each key of `1..=written` has been given itself.
fn cache(keys: Keys, capacity: usize, written: u32) -> Numbers {
    let cache = Numbers::with_capacity_and_hasher(capacity, keys);
    (1..=written).for_each(|key| assert_eq!(fill(&cache, key, key), key));
    cache
}

/// An empty cache that has buckets and free nodes for two colliding keys, so that a model does not
/// spend its schedules on making those.
fn preallocated() -> Numbers {
    let cache = cache(Colliding, 4, 2);
    cache.clear();
    cache
}

/// Gives the cache some free nodes, for the same reason. Key 0 is never stored.
fn stocked(cache: Numbers) -> Numbers {
    for _ in 0..3 {
        assert!(cache.get_or_try_insert_with(0, || Err(())).is_err());
    }
    cache.reclaim();
    cache
}

fn fill(cache: &Numbers, key: u32, number: u32) -> u32 {
    cache.get_or_insert_with(key, || Value::new(number)).read()
}

fn insert(cache: &Numbers, key: u32, number: u32) -> &'static str {
    cache.insert(key, Value::new(number));
    "set"
}

/// 0 for a miss.
fn read(cache: &Numbers, key: u32) -> u32 {
    cache.get(&key).map_or(0, |value| value.read())
}

/// 0 for a miss.
fn remove(cache: &Numbers, key: u32) -> u32 {
    cache.remove(&key).map_or(0, |value| value.read())
}

fn poll<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// A fill of key 1 that has missed, and never ends.
fn endless(cache: &Numbers) -> impl Sized {
    let mut fill = Box::pin(cache.get_or_insert_async(1, pending()));
    assert!(poll(fill.as_mut()).is_pending());
    fill
}

/// Leaves two fills of key 1 running for ever, so that any other must take a claim.
fn crowded() -> Numbers {
    let cache = stocked(preallocated());
    std::mem::forget([endless(&cache), endless(&cache)]);
    // This allocates the list of claims, and some nodes for it.
    assert!(!fail(&cache));
    cache
}

/// So many fills have failed that any other gets no node, and must watch a version.
fn out_of_nodes() -> Numbers {
    let cache = stocked(preallocated());
    // Under loom, each list lets six empty nodes wait.
    (0..12).for_each(|_| assert!(!fail(&cache)));
    cache
}

/// Whether a fill of key 1 that fails has hit.
fn fail(cache: &Numbers) -> bool {
    cache.get_or_try_insert_with(1, || Err(())).is_ok()
}

fn assert_keys(cache: &Numbers, expected: &[u32]) {
    let mut keys: Vec<_> = cache.iter().map(|(key, _)| key).collect();
    keys.sort();
    assert_eq!((&*keys, cache.len()), (expected, expected.len()));
}

#[test]
fn a_reader_sees_the_whole_entry_or_nothing() {
    Race::new(Preemptions(2), || cache(Colliding, 4, 0))
        .thread(|cache| fill(cache, 1, 10))
        .thread(|cache| read(cache, 1))
        .outcomes(&["10 0", "10 10"]);
}

#[test]
fn a_reader_races_new_buckets() {
    Race::new(Preemptions(1), || cache(Spread, 4, 1))
        .thread(|cache| insert(cache, 2, 2))
        .thread(|cache| read(cache, 1))
        .after(|cache| assert_keys(cache, &[1, 2]))
        .outcomes(&["set 1"]);
}

#[test]
#[ignore = "slow"]
fn two_writers_race_new_buckets() {
    Race::new(Preemptions(1), || stocked(cache(Spread, 4, 1)))
        .thread(|cache| insert(cache, 2, 2))
        .thread(|cache| insert(cache, 3, 3))
        .after(|cache| assert_keys(cache, &[1, 2, 3]))
        .outcomes(&["set set"]);
}

#[test]
fn racers_get_the_winners_value() {
    Race::new(Preemptions(1), preallocated)
        .thread(|cache| fill(cache, 1, 10))
        .thread(|cache| fill(cache, 1, 20))
        .after(|cache| assert_keys(cache, &[1]))
        .outcomes(&["10 10", "20 20"]);
}

#[test]
fn a_racer_that_fails_leaves_the_others_value() {
    Race::new(Preemptions(1), preallocated)
        .thread(|cache| fill(cache, 1, 10))
        .thread(fail)
        .after(|cache| assert_keys(cache, &[1]))
        .outcomes(&["10 false", "10 true"]);
}

#[test]
fn an_overwritten_key_is_never_missing() {
    Race::new(Preemptions(2), || cache(Colliding, 4, 1))
        .thread(|cache| insert(cache, 1, 10))
        .thread(|cache| read(cache, 1))
        .after(|cache| assert_eq!((read(cache, 1), cache.len()), (10, 1)))
        .outcomes(&["set 1", "set 10"]);
}

#[test]
fn a_removal_races_an_overwrite() {
    Race::new(Preemptions(1), || cache(Colliding, 4, 1))
        .thread(|cache| insert(cache, 1, 10))
        .thread(|cache| remove(cache, 1))
        .after(|cache| assert_eq!(read(cache, 1), 10 * cache.len() as u32))
        .outcomes(&["set 1", "set 10"]);
}

#[test]
fn neighbours_are_removed_at_once() {
    Race::new(Preemptions(1), || cache(Colliding, 4, 3))
        .thread(|cache| remove(cache, 2))
        .thread(|cache| remove(cache, 3))
        .after(|cache| assert_keys(cache, &[1]))
        .outcomes(&["2 3"]);
}

#[test]
fn an_insert_beats_a_fill() {
    Race::new(Preemptions(1), preallocated)
        .thread(|cache| fill(cache, 1, 10))
        .thread(|cache| insert(cache, 1, 20))
        .after(|cache| assert_eq!((read(cache, 1), cache.len()), (20, 1)))
        .outcomes(&["10 set", "20 set"]);
}

/// One thread fills key 1 from a source. The other changes that from 10 to 20, and invalidates.
/// Each is pinned already, so that the fence of a first pin cannot stand in for the cache's own.
fn cache_aside(
    setup: fn() -> Numbers,
    invalidate: fn(&Numbers),
    load: fn(&Numbers, &dyn Fn() -> Value) -> u32,
) {
    Race::new(Preemptions(1), move || (setup(), AtomicU32::new(10)))
        .thread(move |(cache, source)| {
            let _pin = crossbeam_epoch::pin();
            load(cache, &|| Value::new(source.load(Relaxed)))
        })
        .thread(move |(cache, source)| {
            let _pin = crossbeam_epoch::pin();
            source.store(20, Relaxed);
            invalidate(cache);
            assert_ne!(read(cache, 1), 10);
            "invalidated"
        })
        .after(|(cache, _)| assert_ne!(read(cache, 1), 10))
        .outcomes(&["10 invalidated", "20 invalidated"]);
}

fn load(cache: &Numbers, make: &dyn Fn() -> Value) -> u32 {
    cache.get_or_insert_with(1, make).read()
}

#[test]
fn a_load_does_not_outlive_a_remove() {
    cache_aside(preallocated, |cache| _ = remove(cache, 1), load);
}

#[test]
fn a_load_does_not_outlive_a_clear() {
    cache_aside(preallocated, Numbers::clear, load);
}

#[test]
#[ignore = "slow"]
fn a_claimed_load_does_not_outlive_a_remove() {
    cache_aside(crowded, |cache| _ = remove(cache, 1), load);
}

#[test]
fn a_load_with_no_node_does_not_outlive_a_remove() {
    cache_aside(out_of_nodes, |cache| _ = remove(cache, 1), load);
}

/// The end of a claimed fill races an invalidation. The crowd has left, and another fill shares the
/// claim, so that the two threads need change no link in common.
fn end_of_a_claim(invalidate: fn(&Numbers)) {
    let running = || {
        let cache = Arc::new(preallocated());
        let (shared, mut polls) = (Arc::clone(&cache), [false, true].into_iter());
        let make = poll_fn(move |_| match polls.next() {
            Some(true) => Poll::Ready(Value::new(10)),
            _ => Poll::Pending,
        });
        let mut fill = Box::pin(async move { shared.get_or_insert_async(1, make).await.read() });
        let crowd = [endless(&cache), endless(&cache)];
        assert!(poll(fill.as_mut()).is_pending());
        std::mem::forget(endless(&cache));
        drop(crowd);
        cache.reclaim();
        (cache, Mutex::new(fill))
    };
    Race::new(Preemptions(1), running)
        .thread(|(_, fill)| poll(fill.lock().unwrap().as_mut()) == Poll::Ready(10))
        .thread(move |(cache, _)| {
            // Pinned already, as in `cache_aside`.
            let _pin = crossbeam_epoch::pin();
            invalidate(cache);
            "invalidated"
        })
        .after(|(cache, _)| assert_eq!(read(cache, 1), 0))
        .outcomes(&["true invalidated"]);
}

#[test]
fn the_end_of_a_claim_races_a_remove() {
    end_of_a_claim(|cache| _ = remove(cache, 1));
}

#[test]
fn the_end_of_a_claim_races_a_clear() {
    end_of_a_claim(Numbers::clear);
}

/// One fill may join the other's claim just as that gives up the last share of it.
#[test]
#[ignore = "slow"]
fn a_claim_lasts_as_long_as_any_share_of_it() {
    Race::new(Preemptions(1), crowded)
        .thread(|cache| fill(cache, 1, 10))
        .thread(fail)
        .after(|cache| assert_keys(cache, &[1]))
        .outcomes(&["10 false", "10 true"]);
}

#[test]
#[ignore = "slow"]
fn retain_races_an_overwrite() {
    Race::new(Preemptions(1), || stocked(cache(Colliding, 4, 1)))
        .thread(|cache| insert(cache, 1, 10))
        .thread(|cache| {
            cache.retain(|_, value| value.read() != 1);
            "swept"
        })
        .after(|cache| assert_eq!((read(cache, 1), cache.len()), (10, 1)))
        .outcomes(&["set swept"]);
}

/// The inner load's ticket is not the last of its run, so it publishes after the outer one's.
#[test]
fn a_second_load_does_not_outlive_a_remove() {
    cache_aside(
        preallocated,
        |cache| _ = remove(cache, 1),
        |cache, make| {
            let outer = cache.get_or_try_insert_with(1, || Err(load(cache, make)));
            let Err(value) = outer else {
                panic!("nothing else stores the key")
            };
            value
        },
    );
}

/// They race for the last of the room, and the loser evicts the winner or stores nothing.
#[test]
fn two_writers_stay_within_the_capacity() {
    let emptied = || {
        let cache = cache(Colliding, 1, 2);
        cache.clear();
        stocked(cache)
    };
    Race::new(Preemptions(1), emptied)
        .thread(|cache| insert(cache, 4, 4))
        .thread(|cache| insert(cache, 3, 3))
        .after(|cache| {
            let kept = cache.iter().count();
            assert!(kept <= 1 && kept == cache.len());
        })
        .outcomes(&["set set"]);
}

#[test]
fn an_eviction_races_a_removal() {
    Race::new(Preemptions(1), || cache(Colliding, 2, 2))
        .thread(|cache| insert(cache, 3, 3))
        .thread(|cache| remove(cache, 1))
        .after(|cache| assert!(read(cache, 1) == 0 && cache.iter().count() == cache.len()))
        .outcomes(&["set 0", "set 1"]);
}

/// Both keys have been used, so the victim comes from a scan, which may meet the dead node.
#[test]
#[ignore = "slow"]
fn a_sample_races_an_overwrite() {
    let used = || {
        let cache = stocked(cache(Colliding, 2, 2));
        assert_eq!([1, 2].map(|key| read(&cache, key)), [1, 2]);
        cache
    };
    Race::new(Preemptions(1), used)
        .thread(|cache| insert(cache, 3, 3))
        .thread(|cache| insert(cache, 2, 20))
        .after(|cache| assert!(read(cache, 2) != 2 && cache.iter().count() == cache.len()))
        .outcomes(&["set set"]);
}

/// No node is free, so the threads race to add a chunk and to take its nodes in a batch. A node
/// that went to both would lose a value.
fn two_new_keys() -> Race<Numbers> {
    Race::new(Preemptions(1), || cache(Spread, 512, 6))
        .thread(|cache| insert(cache, 7, 7))
        .thread(|cache| insert(cache, 8, 8))
        .after(|cache| assert_eq!([7, 8].map(|key| read(cache, key)), [7, 8]))
}

#[test]
fn two_stripes_take_nodes_at_once() {
    two_new_keys().outcomes(&["set set"]);
}

#[test]
fn two_threads_take_nodes_from_one_stripe() {
    two_new_keys().in_one_lane().outcomes(&["set set"]);
}

/// The fifth entry spreads the stripes, while the other thread takes a node and a stamp.
#[test]
#[ignore = "slow"]
fn stripes_spread_under_another_writer() {
    Race::new(Preemptions(1), || stocked(cache(Colliding, 512, 4)))
        .thread(|cache| insert(cache, 5, 5))
        .thread(|cache| insert(cache, 4, 40))
        .after(|cache| assert_eq!([5, 4].map(|key| read(cache, key)), [5, 40]))
        .outcomes(&["set set"]);
}

/// "dropped" shows that the model gets as far as the destructor, and "kept" that a pinned reader
/// holds it off.
#[test]
fn an_entry_is_dropped_only_after_its_reader() {
    Race::new(Preemptions(1), || cache(Colliding, 512, 1))
        .thread(|cache| {
            remove(cache, 1);
            cache.reclaim();
            if Value::live(1) == 0 {
                "dropped"
            } else {
                "kept"
            }
        })
        .thread(|cache| read(cache, 1))
        .outcomes(&["dropped 0", "dropped 1", "kept 0", "kept 1"]);
}

/// The second `reclaim` asks again for a limbo that the reader held up. Either request may ripen it,
/// and the reader's own flushes may be what runs them.
#[test]
fn a_reminder_races_the_ripening_that_it_repeats() {
    Race::new(Preemptions(1), || cache(Colliding, 512, 1))
        .thread(|cache| {
            remove(cache, 1);
            (0..2).for_each(|_| cache.reclaim());
            Value::live(1).min(1)
        })
        .thread(|cache| {
            let value = read(cache, 1);
            (0..2).for_each(|_| crossbeam_epoch::pin().flush());
            value
        })
        .outcomes(&["0 0", "0 1", "1 0", "1 1"]);
}

/// A cache whose one entry has been removed, and is in limbo and ripe. A newer node is retired,
/// so that a write still finds garbage waiting once limbo is empty.
fn ripe() -> Numbers {
    let cache = cache(Colliding, 512, 1);
    remove(&cache, 1);
    let pin = crossbeam_epoch::pin();
    cache.reclaim();
    assert!(!fail(&cache));
    drop(pin);
    (0..2).for_each(|_| crossbeam_epoch::pin().flush());
    assert_eq!(Value::live(1), 1);
    cache
}

#[test]
fn two_writers_drop_ripe_garbage_once() {
    Race::new(Preemptions(1), ripe)
        .thread(|cache| remove(cache, 2))
        .thread(|cache| remove(cache, 3))
        .after(|_| assert_eq!(Value::live(1), 0))
        .outcomes(&["0 0"]);
}

/// Under loom the bound is twice the capacity and 2, which one entry and three old values reach. The
/// reader may keep those from being dropped, and the overwrite can then only remove.
#[test]
fn an_overwrite_at_the_bound_leaves_no_old_value() {
    let at_the_bound = || {
        let cache = cache(Colliding, 1, 1);
        (0..3).for_each(|_| _ = insert(&cache, 1, 2));
        cache
    };
    Race::new(Preemptions(1), at_the_bound)
        .thread(|cache| {
            insert(cache, 1, 3);
            read(cache, 1)
        })
        .thread(|cache| cache.contains_key(&1))
        .outcomes(&["3 true", "0 true", "0 false"]);
}
