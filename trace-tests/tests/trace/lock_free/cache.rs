//! A cache may forget, so it promises less: with a thread frozen, the others still finish, rotate
//! generations and get hits, and after the thaw every value is dropped.
//!
//! The others are OS threads, because crossbeam-epoch pins by OS thread. Its own atomics do not
//! pass through the hook, so no thread is frozen at one of those.

use std::sync::Arc;

use quadmap_trace_tests::Cache;

use super::scenario::{RIVAL, VICTIM};
use super::subject::Value;
use crate::harness::schedule::{Schedule, Threads};
use crate::harness::{Seeded, case, hook};

const CAPACITY: u64 = 8;
const BUDGET: usize = 100_000;

struct Stage {
    cache: Cache<u64, Value, Seeded>,
    census: Arc<()>,
}

impl Stage {
    fn new() -> Arc<Self> {
        let cache = Cache::with_capacity_and_hasher(CAPACITY as usize, Seeded::default());
        hook::act_as(VICTIM);
        Arc::new(Self {
            cache,
            census: Arc::new(()),
        })
    }

    fn fetch(&self, key: u64) {
        let make = || Value {
            id: key,
            _census: Arc::clone(&self.census),
        };
        assert_eq!(
            hook::within(BUDGET, || self.cache.get_or_insert_with(key, make)).id,
            key
        );
        assert!(self.cache.len() <= CAPACITY as usize);
    }

    /// The first allocation, inserts, a rotation, a hit that is carried forward, and a clear.
    fn victim(&self) {
        (0..=CAPACITY / 2)
            .chain([0])
            .for_each(|key| self.fetch(key));
        self.cache.clear();
    }

    /// The slot loads of misses in two full generations, which are the dearest lookups.
    fn miss_cost(&self) -> usize {
        let mut keys = 1_000..;
        for key in keys.by_ref().take(2 * CAPACITY as usize) {
            self.fetch(key);
            assert_eq!(self.cache.get(&key).map(|value| value.id), Some(key));
        }
        let filled = keys.by_ref().take(CAPACITY as usize).any(|key| {
            self.fetch(key);
            self.cache.len() == CAPACITY as usize
        });

        assert!(filled, "the cache no longer fills");
        hook::slot_loads(|| assert!(keys.take(64).all(|key| self.cache.get(&key).is_none())))
    }

    /// Drops the cache, and drives the epoch until the retired generations have gone too.
    fn close(self: Arc<Self>) {
        let census = Arc::clone(&self.census);
        drop(self);
        let freed = (0..1_000).any(|_| {
            crossbeam_epoch::pin().flush();
            Arc::strong_count(&census) == 1
        });
        assert!(freed, "values leaked");
    }
}

#[test]
fn every_step_of_inserts_a_rotation_a_carry_and_a_clear() {
    let stage = Stage::new();
    let usual = stage.miss_cost();
    stage.close();
    let others = move |stage: Arc<Stage>, seed| {
        let shared = Arc::clone(&stage);
        let fetch = move |_| (0..3 * CAPACITY).for_each(|key| shared.fetch(key));
        Schedule::even(Threads::Real, seed, 256).run(3, fetch);
        let cost = std::thread::spawn(move || {
            hook::act_as(RIVAL);
            stage.miss_cost()
        });
        assert!(cost.join().unwrap() <= 3 * usual, "slow lookups");
    };
    let freezes = |step| {
        let stage = Stage::new();
        let shared = Arc::clone(&stage);
        let meanwhile = move || others(shared, step as u64);
        let (_, frozen) = hook::interrupt(hook::before_step(step), meanwhile, || stage.victim());
        stage.close();
        frozen.is_some()
    };
    let steps = (0..)
        .take_while(|&step| case(format!("frozen before step {step}"), || freezes(step)))
        .count();
    assert!(steps > CAPACITY as usize);
    println!("cache: frozen at each of {steps} steps");
}
