//! `Cache`, quick_cache and moka at equal capacities. The value of a key is `!key`.

use std::convert::Infallible;
use std::time::Duration;

use anyhow::Result;
use quick_cache::UnitWeighter;
use quick_cache::sync::DefaultLifecycle;

use super::Entrant;
use super::trial::Trial;
use crate::harness::keys::{Draw, Key};
use crate::harness::sample::mops;
use crate::harness::stopwatch::{Clock, Stopwatch, Untimed};
use crate::maps::Foldhash;

type Ours = quadmap::Cache<u64, u64, Foldhash>;
type Quick = quick_cache::sync::Cache<u64, u64, UnitWeighter, Foldhash>;
type Moka = moka::sync::Cache<u64, u64, Foldhash>;

pub(super) const ENTRANTS: [Entrant; 3] = [
    ("quadmap", measure::<Ours>),
    ("quick_cache", measure::<Quick>),
    ("moka", measure::<Moka>),
];

/// The Zipf workloads, and the capacity of each as a percentage of the keys.
pub(super) const ZIPF: [(&str, usize); 2] = [("zipf-1", 1), ("zipf-10", 10)];

trait Bounded: Sync {
    fn empty(capacity: usize) -> Self;
    fn find(&self, key: &u64) -> Option<u64>;
    fn find_or(&self, key: u64, make: impl FnOnce() -> u64) -> u64;
}

impl Bounded for Ours {
    fn empty(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, Foldhash::default())
    }

    #[inline(always)]
    fn find(&self, key: &u64) -> Option<u64> {
        self.get(key)
    }

    #[inline(always)]
    fn find_or(&self, key: u64, make: impl FnOnce() -> u64) -> u64 {
        self.get_or_insert_with(key, make)
    }
}

impl Bounded for Quick {
    fn empty(capacity: usize) -> Self {
        let hasher: Foldhash = Foldhash::default();
        Self::with(
            capacity,
            capacity as u64,
            UnitWeighter,
            hasher,
            DefaultLifecycle::default(),
        )
    }

    #[inline(always)]
    fn find(&self, key: &u64) -> Option<u64> {
        self.get(key)
    }

    #[inline(always)]
    fn find_or(&self, key: u64, make: impl FnOnce() -> u64) -> u64 {
        let Ok(value): Result<u64, Infallible> = self.get_or_insert_with(&key, || Ok(make()));
        value
    }
}

impl Bounded for Moka {
    fn empty(capacity: usize) -> Self {
        let builder = moka::sync::Cache::builder().max_capacity(capacity as u64);
        builder
            .initial_capacity(capacity)
            .build_with_hasher(Foldhash::default())
    }

    #[inline(always)]
    fn find(&self, key: &u64) -> Option<u64> {
        self.get(key)
    }

    #[inline(always)]
    fn find_or(&self, key: u64, make: impl FnOnce() -> u64) -> u64 {
        self.get_with(key, make)
    }
}

fn measure<C: Bounded>(trial: &mut Trial<'_>) -> Result<()> {
    let seed: u64 = trial.seed;
    let key = |id: u32| u64::from_id(seed, id);
    {
        // Roomy enough that none of the three evicts.
        let cache: C = C::empty(trial.entries * 5 / 2);
        pass(trial, "hits", &cache, &trial.shares(key), || Untimed)?;
        let hits: Vec<Vec<u64>> = trial.draws(Draw::Uniform, 0, key);
        trial.repeat("hits", &hits, |key| cache.find(key) == Some(!key))?;
    }
    let [warming, counting, timing]: [Vec<Vec<u64>>; 3] =
        [1, 2, 3].map(|pass| trial.draws(Draw::Zipf, pass, key));
    for (workload, percent) in ZIPF {
        let cache: C = C::empty(trial.entries * percent / 100);
        pass(trial, workload, &cache, &warming, || Untimed)?;
        let counted: Pass<Untimed> = pass(trial, workload, &cache, &counting, || Untimed)?;
        trial.record(workload, "mops", counted.mops);
        trial.record(workload, "hit_percent", counted.hit_percent);
        let timed: Pass<Stopwatch> = pass(trial, workload, &cache, &timing, Stopwatch::default)?;
        let watch: Stopwatch = Stopwatch::merged(timed.clocks).expect("a pool has a worker");
        trial
            .report
            .push_latency(&trial.cell(workload), trial.subject, &watch);
    }
    Ok(())
}

struct Pass<W> {
    mops: f64,
    hit_percent: f64,
    clocks: Vec<W>,
}

/// Asks once for each key of the lists, and makes the value on a miss.
fn pass<W: Clock + Send>(
    trial: &Trial<'_>,
    workload: &str,
    cache: &impl Bounded,
    lists: &[Vec<u64>],
    clock: impl Fn() -> W + Sync,
) -> Result<Pass<W>> {
    let ask = |worker: usize, clock: &mut W| -> Option<usize> {
        let (mut misses, mut right): (usize, bool) = (0, true);
        for &key in &lists[worker] {
            let make = || {
                misses += 1;
                !key
            };
            right &= clock.time(|| cache.find_or(key, make)) == !key;
        }
        right.then_some(misses)
    };
    let (elapsed, runs): (Duration, Vec<(W, Option<usize>)>) = trial.pool.race(|_| clock(), ask);
    let (clocks, misses): (Vec<W>, Vec<Option<usize>>) = runs.into_iter().unzip();
    trial.check(workload, !misses.contains(&None))?;
    let calls: usize = lists.iter().map(Vec::len).sum();
    Ok(Pass {
        mops: mops(calls, elapsed),
        hit_percent: 100.0 * (1.0 - misses.iter().flatten().sum::<usize>() as f64 / calls as f64),
        clocks,
    })
}
