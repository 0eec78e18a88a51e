//! Probe lengths in the real table.

use std::time::Duration;

use anyhow::{Result, ensure};
use foldhash::fast::FixedState;
use quadmap::{Builder, FixedMap, ProbeStats, QuadMap};

use crate::harness::{Findings, Key, Pool, keys};
use crate::workloads::script::{Sample, Script};
use crate::workloads::{Case, Workload};

pub type Map = FixedMap<u64, u64, FixedState>;

/// The least prime that is at least `least`, which is 2 or more.
pub fn prime_from(least: usize) -> usize {
    let prime = |&number: &usize| (2..=number.isqrt()).all(|factor| number % factor != 0);
    (least..).find(prime).expect("primes never end")
}

/// The keys that bring `slots` slots to the load 1 − ε.
pub fn keys(slots: usize, epsilon: f64) -> usize {
    ((1.0 - epsilon) * slots as f64) as usize
}

/// How many absent keys stand for the next insert. Each costs about 1/ε probes.
pub fn trials(slots: usize, epsilon: f64) -> usize {
    ((2e7 * epsilon) as usize).min(200_000).min(20 * slots)
}

/// One table of the study.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub slots: usize,
    pub epsilon: f64,
    pub seed: u64,
}

impl Shape {
    pub fn keys(self) -> usize {
        keys(self.slots, self.epsilon)
    }

    pub fn hasher(self) -> FixedState {
        FixedState::with_seed(self.seed)
    }

    pub fn script(self, workload: Workload, pool: &Pool) -> Script<u64> {
        Script::whole(Case::plain(workload), self.keys(), self.seed, pool)
    }

    /// A checked run of `script`.
    pub fn sample(
        self,
        script: &Script<u64>,
        map: &Map,
        time: Duration,
        pool: &Pool,
    ) -> Result<Sample> {
        let sample = script.sample(map, pool, time, false);
        ensure!(!sample.wrong, "a wrong answer in {self:?}");
        Ok(sample)
    }

    fn empty(self) -> Result<Map> {
        let builder = Builder::new().capacity(self.keys()).epsilon(self.epsilon);
        Ok(builder.hasher(self.hasher()).build_fixed()?)
    }

    /// A table that `script` has filled from empty.
    pub fn fill(self, script: &Script<u64>, pool: &Pool) -> Result<(Map, Sample)> {
        let map = self.empty()?;
        let sample = self.sample(script, &map, Duration::ZERO, pool)?;
        ensure!(map.slots() == self.slots, "{self:?} got other slots");
        Ok((map, sample))
    }

    /// The `probes` of many absent keys, in ascending order.
    fn next(self, probes: impl Fn(&u64) -> usize + Sync, pool: &Pool) -> Vec<usize> {
        let absent = |trial| probes(&u64::from_id(self.seed, !(trial as u32)));
        let count = |worker| {
            Vec::from_iter(
                pool.share(trials(self.slots, self.epsilon), worker)
                    .map(absent),
            )
        };
        let mut next = pool.each(count).concat();
        next.sort_unstable();
        next
    }
}

pub struct Lengths {
    hits: ProbeStats,
    /// The probes that each of many absent keys would take to insert, in ascending order.
    next: Vec<usize>,
}

impl Lengths {
    pub fn fixed(shape: Shape, pool: &Pool) -> Result<Self> {
        let (map, _) = shape.fill(&shape.script(Workload::InsertPresized, pool), pool)?;
        Ok(Self::of(&map, shape, pool))
    }

    /// In a full table of this shape.
    pub fn of(map: &Map, shape: Shape, pool: &Pool) -> Self {
        let hits = map.probe_stats();
        let next = shape.next(|key| map.probe_count(key), pool);
        Self { hits, next }
    }

    /// In a table that growth has rebuilt, where the paper's theorem does not reach. The map grows
    /// until it has at least the shape's slots, and is filled to its capacity.
    pub fn grown(shape: Shape, pool: &Pool) -> Result<Self> {
        let builder = Builder::new().epsilon(shape.epsilon);
        let map: QuadMap<u64, u64, _> = builder.hasher(shape.hasher()).build_map()?;
        let insert = |id| {
            let (key, value) = keys::pair(shape.seed, id);
            map.insert(key, value).is_ok()
        };
        while map.slots() < shape.slots {
            // The map is at its capacity, so one more key starts a growth.
            let first = insert(map.len());
            let (stored, room) = (map.len(), map.capacity() - map.len());
            let rest = pool.each(|worker| pool.share(room, worker).all(|i| insert(stored + i)));
            ensure!(first && !rest.contains(&false), "{shape:?} refused a key");
        }
        ensure!(map.len() == map.capacity(), "{shape:?} grew early");
        let hits = map.probe_stats();
        let next = shape.next(|key| map.probe_count(key), pool);
        Ok(Self { hits, next })
    }

    fn next_mean(&self) -> f64 {
        self.next.iter().sum::<usize>() as f64 / self.next.len() as f64
    }

    pub fn summary(&self) -> Findings {
        let next = |percent: usize| self.next[(self.next.len() * percent).div_ceil(100) - 1] as f64;
        vec![
            ("next_mean", self.next_mean()),
            ("next_p99", next(99)),
            ("next_max", next(100)),
            ("hit_mean", self.hits.mean()),
            ("hit_p99", self.hits.percentile(99.0) as f64),
            ("hit_max", self.hits.max() as f64),
        ]
    }

    /// `Pr[T > k]`, where T is the probes of the next insert.
    pub fn tail(&self, k: usize) -> f64 {
        let longer = self.next.len() - self.next.partition_point(|&probes| probes <= k);
        longer as f64 / self.next.len() as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::probes::bound::Bound;

    /// The expected means come from an independent simulation with the same n.
    #[test]
    fn means_match_an_independent_simulation() {
        const TABLES: u64 = 2;
        let pool = Pool::new(1, false).unwrap();
        let slots = prime_from(1_000_000);
        assert_eq!(slots, 1_000_003);
        // A key's place does not depend on the final load, so one table serves for several ε as it
        // fills. A slot has another layout where ε is under 1/8, so those have tables of their own.
        let roomy = [(0.5, 2.14, 1.43), (0.25, 4.47, 1.97), (0.125, 9.10, 2.58)];
        let tight = [(0.05, 22.8, 3.48), (0.02, 56.8, 4.43)];
        for loads in [&roomy[..], &tight] {
            let mut means = vec![[0.0; 2]; loads.len()];
            for seed in 0..TABLES {
                let shape = |epsilon| Shape {
                    slots,
                    epsilon,
                    seed,
                };
                let map = shape(loads[loads.len() - 1].0).empty().unwrap();
                for (&(epsilon, ..), means) in loads.iter().zip(&mut means) {
                    let shape = shape(epsilon);
                    assert_eq!(shape.empty().unwrap().slots(), slots);
                    for id in map.len()..shape.keys() {
                        let (key, value) = keys::pair(seed, id);
                        assert!(map.insert(key, value).is_ok());
                    }
                    let lengths = Lengths::of(&map, shape, &pool);
                    means[0] += lengths.next_mean() / TABLES as f64;
                    means[1] += lengths.hits.mean() / TABLES as f64;
                }
            }
            for (&(epsilon, next, hit), means) in loads.iter().zip(means) {
                for (mean, expected) in means.into_iter().zip([next, hit]) {
                    let error = (mean / expected - 1.0).abs();
                    assert!(error <= 0.03, "ε = {epsilon}: {mean}, not {expected}");
                }
            }
        }
    }

    #[test]
    fn the_tail_starts_at_the_load_and_stays_under_the_bound() {
        let pool = Pool::new(3, false).unwrap();
        let shape = Shape {
            slots: 100_003,
            epsilon: 0.25,
            seed: 1,
        };
        let lengths = Lengths::fixed(shape, &pool).unwrap();
        assert!((lengths.tail(1) - 0.75).abs() < 0.01);
        let bound = Bound::new(shape.slots);
        assert!(bound.at(0.25, 316) < 0.05);
        assert!((2..=316).all(|k| lengths.tail(k) <= bound.at(0.25, k)));
    }
}
