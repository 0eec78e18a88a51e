//! A cache may forget, so it promises less: with a thread frozen, the others still finish, evict,
//! invalidate and get hits, and after the thaw every value is dropped. Its costs are counted too.
//!
//! The others are OS threads, because crossbeam-epoch pins by OS thread. Its own atomics do not
//! pass through the hook, so no thread is frozen at one of those.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Waker};

use quadmap_trace_tests::Cache;
use quadmap_trace_tests::trace::{Access, Kind};

use super::scenario::{RIVAL, VICTIM};
use super::subject::Value;
use crate::harness::schedule::{Schedule, Threads};
use crate::harness::{Seeded, case, hook, scaled};

const CAPACITY: u64 = 4;
const BUDGET: usize = 100_000;

/// A thread that one test holds pinned would change what the cache of another does. So would the pin
/// that a thread makes as it exits, so the test has a thread that ends within its turn.
fn alone(test: fn()) {
    static TURNS: Mutex<()> = Mutex::new(());
    let _turn = TURNS.lock().unwrap_or_else(PoisonError::into_inner);
    let thread = std::thread::Builder::new().stack_size(64 << 20);
    if let Err(payload) = thread.spawn(test).unwrap().join() {
        std::panic::resume_unwind(payload);
    }
}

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
        // The third fill of one key takes a claim.
        let nest = |inner: &dyn Fn()| {
            let _ = self.cache.get_or_try_insert_with(last, || {
                inner();
                Err(())
            });
        };
        nest(&|| nest(&|| self.fetch(last)));
        assert!(self.cache.iter().all(|(key, value)| key == value.id));
        self.cache.retain(|&key, _| key != last);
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
    alone(|| {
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
    });
}

/// Four tasks use a few keys of a cache that is growing or full, with a switch at any step.
///
/// A key's source only rises, and is invalidated after each change. So no read may give less than
/// the last change whose invalidation had returned before it.
#[test]
fn random_schedules_give_no_stale_value_and_keep_the_count() {
    alone(|| {
        for seed in 0..scaled(300) {
            let (capacity, keys) = [(1, 2), (2, 3), (4, 1), (64, 24)][seed as usize % 4];
            let cache = Cache::with_capacity_and_hasher(capacity, Seeded::default());
            let counters = || Vec::from_iter((0..keys).map(|_| AtomicU64::new(0)));
            let shared = Arc::new((cache, counters(), counters()));
            let stage = Arc::clone(&shared);
            let calls = move |task: usize| {
                let (cache, sources, settled) = &*stage;
                for call in 0..12 {
                    let key = (7 * task + call) % keys;
                    let least = settled[key].load(Relaxed);
                    let load = || sources[key].load(Relaxed);
                    assert!(cache.get_or_insert_with(key, load) >= least);
                    let version = sources[key].fetch_add(1, Relaxed) + 1;
                    match (task + call + seed as usize / 4) % 6 {
                        0 if capacity < 64 => cache.clear(),
                        1 => _ = cache.remove(&key),
                        2 => {
                            cache.retain(|_, value| value % 3 != 0);
                            continue;
                        }
                        _ => continue,
                    }
                    settled[key].fetch_max(version, Relaxed);
                    assert!(cache.get(&key).is_none_or(|value| value >= version));
                }
            };
            let schedule = Schedule {
                threads: Threads::Shuttle,
                seed,
                stride: 8,
                stall: 100,
            };
            case(format!("{schedule:?}"), || schedule.run(4, calls));
            let (cache, _, settled) = &*shared;
            let is_fresh = |(key, value): (usize, u64)| value >= settled[key].load(Relaxed);
            assert!(cache.iter().all(is_fresh) && cache.len() <= capacity);
            assert_eq!(cache.iter().count(), cache.len(), "seed {seed}");
        }
    });
}

/// Each task overwrites keys of its own and adds new ones, so new buckets, the spreading of the
/// stripes, and in the small caches both kinds of eviction, all race with overwrites.
#[test]
fn random_schedules_of_inserts_lose_nothing_but_by_eviction() {
    alone(|| {
        for seed in 0..scaled(300) {
            let capacity = [1, 2, 8, 512][seed as usize % 4];
            let shared = Arc::new(Cache::with_capacity_and_hasher(capacity, Seeded::default()));
            let cache = Arc::clone(&shared);
            let calls = move |task: usize| {
                for key in (task..24).step_by(3) {
                    for value in [0, 1] {
                        cache.insert(key, value);
                        let found = cache.get(&key);
                        assert!(found == Some(value) || (found.is_none() && capacity < 24));
                    }
                }
            };
            let schedule = Schedule {
                threads: Threads::Shuttle,
                seed,
                stride: 8,
                stall: 100,
            };
            case(format!("{schedule:?}"), || schedule.run(3, calls));
            let kept = shared.iter().filter(|&(_, value)| value == 1).count();
            assert!(kept == shared.len() && kept <= capacity, "seed {seed}");
            assert!(kept == 24 || capacity < 24, "seed {seed}");
        }
    });
}

fn full(capacity: u64) -> Cache<u64, u64, Seeded> {
    let cache = Cache::with_capacity_and_hasher(capacity as usize, Seeded::default());
    (0..capacity).for_each(|key| cache.insert(key, key));
    cache
}

#[test]
fn hits_on_under_half_of_the_capacity_come_to_write_nothing() {
    alone(|| {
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
                .filter(|step| !step.location.file().ends_with("reclaim.rs"));
            own.filter(hook::is_write).count()
        };
        assert!(writes() >= 1000);
        assert_eq!([writes(), writes()], [0, 0]);
    });
}

#[test]
fn a_key_that_comes_and_goes_costs_the_same_at_any_size() {
    alone(|| {
        let cost = |capacity| {
            let cache = full(capacity);
            let churn = |_| cache.insert(0, cache.remove(&0).unwrap());
            hook::steps(|| (0..2000).for_each(churn)).len()
        };
        let (small, large) = (cost(500), cost(50_000));
        assert!(large <= 2 * small, "{large} steps against {small}");
    });
}

/// Every entry has just been used, which sends a clock's hand round the whole cache.
#[test]
fn no_eviction_goes_through_the_whole_cache() {
    alone(|| {
        const KEYS: u64 = 50_000;
        let cache = full(KEYS);
        assert!((0..KEYS).all(|key| cache.get(&key).is_some()));
        for key in KEYS..2 * KEYS {
            hook::within(5000, || cache.insert(key, key));
        }
    });
}

/// The salt is fixed in this build, so these keys do come in order of hash, and leave most of the
/// ranges that eviction samples empty.
#[test]
fn keys_in_order_of_hash_do_not_make_every_sample_walk_the_empty_ranges() {
    alone(|| {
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
    });
}

#[test]
fn iter_unpins_on_its_way_through_empty_buckets() {
    alone(|| {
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
    });
}

/// Panics unless ten times the fills take about ten times the steps.
fn assert_linear(run: impl Fn(u64)) {
    let cost = |fills| hook::tally(|steps: &mut u64, _| *steps += 1, || run(fills));
    let (few, many) = (cost(200), cost(2000));
    assert!(many <= 15 * few, "{many} steps against {few}");
}

#[test]
fn a_recursion_costs_by_its_depth() {
    fn fibonacci(cache: &Cache<u64, u64, Seeded>, n: u64) -> u64 {
        let sum = || fibonacci(cache, n - 1).wrapping_add(fibonacci(cache, n - 2));
        if n < 2 {
            n
        } else {
            cache.get_or_insert_with(n, sum)
        }
    }

    alone(|| {
        for capacity in [10, 100_000] {
            let cache = || Cache::with_capacity_and_hasher(capacity, Seeded::default());
            assert_eq!(fibonacci(&cache(), 50), 12_586_269_025);
            assert_linear(|depth| _ = fibonacci(&cache(), depth));
        }
    });
}

#[test]
fn futures_in_flight_cost_by_their_number() {
    alone(|| {
        let poll = |fill: Pin<&mut dyn Future<Output = u64>>| {
            fill.poll(&mut Context::from_waker(Waker::noop()))
        };
        for (capacity, keys) in [(10, 1), (10, u64::MAX), (100_000, u64::MAX)] {
            assert_linear(|fills| {
                let cache = Cache::with_capacity_and_hasher(capacity, Seeded::default());
                let start = |key| {
                    let mut polls = [Poll::Pending, Poll::Ready(key)].into_iter();
                    let make = poll_fn(move |_| polls.next().unwrap());
                    let mut fill = Box::pin(cache.get_or_insert_async(key, make));
                    assert!(poll(fill.as_mut()).is_pending());
                    (key, fill)
                };
                for (key, mut fill) in Vec::from_iter((0..fills).map(|nth| start(nth % keys))) {
                    assert_eq!(poll(fill.as_mut()), Poll::Ready(key));
                }
            });
        }
    });
}

/// A flush visits every thread that has ever pinned, so idle threads make it slow. crossbeam-epoch's
/// steps are not traced, but each flush of a write comes with an attempt to take the turn at limbo.
#[test]
fn even_the_smallest_cache_seldom_flushes() {
    const WRITES: u64 = 20_000;
    alone(|| {
        // The one other CAS in that file hands a turn on, and flushes nothing.
        let mut source =
            (1..).zip(include_str!("../../../../../src/raw/cache/pool/reclaim.rs").lines());
        let (hands_on, _) = source
            .find(|(_, line)| line.contains("compare_exchange(from, to"))
            .unwrap();
        for capacity in [1, 8, 100, 1000] {
            let cache = full(capacity);
            cache.reclaim();
            let turns = move |turns: &mut u64, step: Access| {
                let is_ours = step.location.file().ends_with("reclaim.rs");
                let is_attempt = matches!(step.kind, Kind::Rmw | Kind::FailedCas);
                *turns += u64::from(is_ours && is_attempt && step.location.line() != hands_on);
            };
            let write = |key| match key % 2 {
                0 => cache.insert(key, key),
                _ => _ = cache.get_or_insert_with(key, || key),
            };
            // This counts the freeing of each batch too.
            let turns = hook::tally(turns, || (capacity..capacity + WRITES).for_each(write));
            assert!((1..WRITES / 15).contains(&turns), "{turns} at {capacity}");
        }
    });
}
