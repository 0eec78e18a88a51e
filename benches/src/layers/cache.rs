//! Caches at equal capacities. The value of a key is `!key`.

use anyhow::Result;
use quick_cache::UnitWeighter;

use super::trial::{Entrant, Trial};
use crate::harness::{Draw, Key, Pool, Round, Stopwatch, mops};
use crate::maps::Foldhash;

/// The Zipf workloads, and the capacity of each as a percentage of the keys.
const ZIPF: [(&str, usize); 2] = [("zipf-1", 1), ("zipf-10", 10)];

pub trait Bounded: Sync {
    fn empty(capacity: usize) -> Self
    where
        Self: Sized;

    fn find(&self, key: &u64) -> Option<u64>;

    /// Gets the key's value, or else makes it and counts a miss.
    fn fetch(&self, key: u64, misses: &mut usize) -> u64;
}

macro_rules! caches {
    ($($name:literal, $Type:ty, |$capacity:ident| $empty:expr,
        |$cache:ident, $key:ident, $make:ident| $fetch:expr;)*) => {
        $(impl Bounded for $Type {
            fn empty($capacity: usize) -> Self { $empty }
            #[inline(always)]
            fn find(&self, key: &u64) -> Option<u64> { self.get(key) }
            #[inline(always)]
            fn fetch(&self, $key: u64, misses: &mut usize) -> u64 {
                #[allow(unused_mut)]
                let ($cache, mut $make) = (self, || { *misses += 1; !$key });
                $fetch
            }
        })*

        pub const ENTRANTS: [Entrant; 4] = [$(($name, measure::<$Type>)),*];

        /// For work that is not timed.
        pub fn build(subject: &str, capacity: usize) -> Box<dyn Bounded> {
            match subject {
                $($name => Box::new(<$Type as Bounded>::empty(capacity)),)*
                _ => unreachable!("{subject} is no cache"),
            }
        }
    };
}

// The peers get and then insert. Their own fills make racing callers wait, which quadmap's does not
// pay for, and quick_cache's also hits less often at small capacities.
caches! {
    "quadmap", quadmap::Cache<u64, u64, Foldhash>,
        |capacity| Self::with_capacity_and_hasher(capacity, Foldhash::default()),
        |cache, key, make| cache.get_or_insert_with(key, make);
    "quick_cache", quick_cache::sync::Cache<u64, u64, UnitWeighter, Foldhash>,
        |capacity| {
            let (hasher, lifecycle) = Default::default();
            Self::with(capacity, capacity as u64, UnitWeighter, hasher, lifecycle)
        },
        |cache, key, make| cache.get(&key).unwrap_or_else(|| {
            let value = make();
            cache.insert(key, value);
            value
        });
    "moka", moka::sync::Cache<u64, u64, Foldhash>,
        |capacity| {
            let builder = moka::sync::Cache::builder().max_capacity(capacity as u64);
            builder.initial_capacity(capacity).build_with_hasher(Foldhash::default())
        },
        |cache, key, make| cache.get(&key).unwrap_or_else(|| {
            let value = make();
            cache.insert(key, value);
            value
        });
    "tinyufo", tinyufo::TinyUfo<u64, u64>,
        |capacity| Self::new(capacity, capacity),
        |cache, key, make| cache.get(&key).unwrap_or_else(|| {
            let value = make();
            cache.put(key, value, 1);
            value
        });
}

/// Leaves in memory a cache that has met twice its capacity in keys, and returns how many it holds.
pub fn fill_and_leak(subject: &str, capacity: usize, seed: u64, pool: &Pool) -> usize {
    let cache = &*Box::leak(build(subject, capacity));
    let key = |id| u64::from_id(seed, id as u32);
    let keys = |worker| pool.share(2 * capacity, worker).map(key);
    pool.each(|worker| keys(worker).for_each(|key| _ = cache.fetch(key, &mut 0)));
    let held = |worker| keys(worker).filter_map(|key| cache.find(&key)).count();
    pool.each(held).iter().sum()
}

pub fn hit_percent(misses: usize, calls: usize) -> f64 {
    100.0 * (1.0 - misses as f64 / calls as f64)
}

fn measure<C: Bounded>(trial: &Trial<'_>) -> Result<()> {
    let (pool, entries, seed) = (trial.round.pool, trial.round.entries, trial.round.seed);
    let key = |id| u64::from_id(seed, id);
    // Roomy enough that none of them evicts.
    let cache = C::empty(entries * 5 / 2);
    trial.shares(|id| cache.fetch(key(id), &mut 0));
    let hits = trial.draws(Draw::Uniform, 0, key);
    trial.repeat("hits", &hits, |key| cache.find(key) == Some(!key))?;
    drop(cache);

    let [warming, counting, timing] = [1, 2, 3].map(|pass| trial.draws(Draw::Zipf, pass, key));
    for (workload, percent) in ZIPF {
        let cache = C::empty(entries * percent / 100);
        let pass = |lists: &[Vec<u64>]| {
            let fetch = |misses: &mut _, key: u64| cache.fetch(key, misses) == !key;
            let all = |w: usize, misses: &mut _| lists[w].iter().all(|&key| fetch(misses, key));
            pool.race(|_| 0, all)
        };
        pass(&warming);
        let (elapsed, runs) = pass(&counting);
        trial.check(workload, runs.iter().all(|run| run.1))?;
        let calls = counting.iter().map(Vec::len).sum();
        let misses: usize = runs.iter().map(|run| run.0).sum();
        trial.record(workload, "mops", mops(calls, elapsed));
        trial.record(workload, "hit_percent", hit_percent(misses, calls));

        let time = |worker: usize, watch: &mut Stopwatch| {
            let right = |&key: &u64| watch.time(|| cache.fetch(key, &mut 0)) == !key;
            timing[worker].iter().all(right)
        };
        let (_, runs) = pool.race(|_| Stopwatch::default(), time);
        trial.check(workload, runs.iter().all(|run| run.1))?;
        let times = Stopwatch::summary(runs.iter().map(|run| &run.0));
        let Round { log, point, .. } = trial.round;
        log.extend(&point.of(workload), trial.name, times);
    }
    Ok(())
}
