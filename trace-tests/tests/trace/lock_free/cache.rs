//! A cache may forget, so it promises less: with a thread frozen, the others still finish, evict,
//! invalidate and get hits, and after the thaw every value is dropped. Its costs are counted too.
//!
//! The others are OS threads, because crossbeam-epoch pins by OS thread. Its own atomics do not
//! pass through the hook, so no thread is frozen at one of those.

use std::sync::Arc;

use quadmap_trace_tests::Cache;
use quadmap_trace_tests::trace::Access;

use super::scenario::{RIVAL, VICTIM};
use super::subject::Value;
use crate::harness::schedule::{Schedule, Threads};
use crate::harness::{Seeded, case, hook};

const CAPACITY: u64 = 4;
const BUDGET: usize = 100_000;

struct Stage {
    cache: Cache<u64, Value, Seeded>,
    census: Arc<()>,
}

impl Stage {
    fn new() -> Arc<Self> {
        hook::act_as(VICTIM);
        Arc::new(Self {
            cache: Cache::with_capacity_and_hasher(CAPACITY as usize, Seeded::default()),
            census: Arc::new(()),
        })
    }

    fn value(&self, id: u64) -> Value {
        let _census = Arc::clone(&self.census);
        Value { id, _census }
    }

    fn fetch(&self, key: u64) {
        assert_eq!(
            self.cache.get_or_insert_with(key, || self.value(key)).id,
            key
        );
        assert!(self.cache.len() <= CAPACITY as usize);
    }

    /// Every call: the first allocation, new buckets, both kinds of eviction, and reclamation.
    fn every_call(&self) {
        (0..2 * CAPACITY).for_each(|key| self.fetch(key));
        let last = 2 * CAPACITY - 1;
        self.fetch(last);
        self.cache.insert(last, self.value(last));
        self.cache.remove(&last);
        let _ = self.cache.get_or_try_insert_with(last, || Err(()));
        assert!(self.cache.iter().all(|(key, value)| key == value.id));
        self.cache.clear();
    }

    /// A frozen thread keeps the room of at most one entry, and invalidates nothing new.
    fn assert_usable(&self) {
        self.cache.clear();
        let keys = 1000..1000 + CAPACITY - 1;
        keys.clone().for_each(|key| self.fetch(key));
        for key in keys {
            assert_eq!(self.cache.remove(&key).map(|value| value.id), Some(key));
            assert!(!self.cache.contains_key(&key));
        }
    }

    fn close(self: Arc<Self>) {
        assert_eq!(self.cache.iter().count(), self.cache.len());
        let census = Arc::clone(&self.census);
        drop(self);
        assert_eq!(Arc::strong_count(&census), 1, "values leaked");
    }
}

#[test]
fn every_step_of_every_call() {
    let others = |stage: Arc<Stage>, seed| {
        let shared = Arc::clone(&stage);
        let calls = move |_| hook::within(BUDGET, || shared.every_call());
        Schedule::without_stalls(Threads::Real, seed, 256).run(2, calls);
        let alone = std::thread::spawn(move || {
            hook::act_as(RIVAL);
            hook::within(BUDGET, || stage.assert_usable());
        });
        alone.join().unwrap();
    };
    let freezes = |step| {
        let stage = Stage::new();
        let shared = Arc::clone(&stage);
        let meanwhile = move || others(shared, step as u64);
        let victim = || stage.every_call();
        let (_, frozen) = hook::interrupt(hook::before_step(step), meanwhile, victim);
        stage.close();
        frozen.is_some()
    };
    let steps = (0..)
        .take_while(|&step| case(format!("frozen before step {step}"), || freezes(step)))
        .count();
    assert!(steps > 100);
    println!("cache: frozen at each of {steps} steps");
}

fn full(capacity: u64) -> Cache<u64, u64, Seeded> {
    let cache = Cache::with_capacity_and_hasher(capacity as usize, Seeded::default());
    (0..capacity).for_each(|key| cache.insert(key, key));
    cache
}

#[test]
fn hits_on_under_half_of_the_capacity_come_to_write_nothing() {
    let cache = full(2200);
    let writes = || {
        let steps = hook::steps(|| {
            for key in 0..1000 {
                assert_eq!(cache.get(&key), Some(key));
                assert_eq!(cache.get_or_insert_with(key, || 0), key);
            }
        });
        // Any pin may run the closure by which another test's cache marks its garbage as ripe.
        let own = steps
            .into_iter()
            .filter(|step| !step.location.file().ends_with("pool.rs"));
        own.filter(hook::is_write).count()
    };
    assert!(writes() >= 1000);
    assert_eq!([writes(), writes()], [0, 0]);
}

#[test]
fn a_key_that_comes_and_goes_costs_the_same_at_any_size() {
    let cost = |capacity| {
        let cache = full(capacity);
        let churn = |_| cache.insert(0, cache.remove(&0).unwrap());
        hook::steps(|| (0..2000).for_each(churn)).len()
    };
    let (small, large) = (cost(500), cost(50_000));
    assert!(large <= 2 * small, "{large} steps against {small}");
}

/// Every entry has just been used, which sends a clock's hand round the whole cache.
#[test]
fn no_eviction_goes_through_the_whole_cache() {
    const KEYS: u64 = 50_000;
    let cache = full(KEYS);
    assert!((0..KEYS).all(|key| cache.get(&key).is_some()));
    for key in KEYS..2 * KEYS {
        hook::within(5000, || cache.insert(key, key));
    }
}

/// The salt is fixed in this build, so these keys do come in order of hash, and leave most of the
/// ranges that eviction samples empty.
#[test]
fn keys_in_order_of_hash_do_not_make_every_sample_walk_the_empty_ranges() {
    let keys: Vec<_> = full(40_000).iter().take(20_000).collect();
    let cost = |capacity| {
        let cache = full(capacity);
        cache.clear();
        let fill = || {
            keys.iter()
                .for_each(|&(key, value)| cache.insert(key, value))
        };
        let sampling = |steps: &mut usize, step: Access| {
            *steps += usize::from(step.location.file().ends_with("buckets.rs"));
        };
        hook::tally(sampling, fill)
    };
    let (small, large) = (cost(400), cost(8000));
    assert!(large <= 3 * small, "{large} steps against {small}");
}

#[test]
fn iter_unpins_on_its_way_through_empty_buckets() {
    let cache = full(50_000);
    cache.clear();
    let pinned = |(now, longest): &mut (usize, usize), _| {
        *now = if crossbeam_epoch::is_pinned() {
            *now + 1
        } else {
            0
        };
        *longest = *now.max(longest);
    };
    let (_, longest) = hook::tally(pinned, || assert_eq!(cache.iter().count(), 0));
    assert!(
        (1..2000).contains(&longest),
        "{longest} steps under one pin"
    );
}
