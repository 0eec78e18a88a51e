//! Probe lengths in the real table.

use std::time::Duration;

use anyhow::{Result, ensure};
use foldhash::fast::FixedState;
use quadmap::{Builder, FixedMap, ProbeStats};

use crate::harness::keys::Key;
use crate::harness::pool::Pool;
use crate::harness::sample::Sample;
use crate::harness::script::Script;
use crate::harness::workload::{Case, Workload};

pub(super) type Map = FixedMap<u64, u64, FixedState>;

/// The least prime that is at least `least`, which is 2 or more.
pub(super) fn prime_from(least: usize) -> usize {
    let prime = |&number: &usize| (2..=number.isqrt()).all(|factor| number % factor != 0);
    (least..).find(prime).expect("primes never end")
}

/// The keys that bring `slots` slots to the load 1 − ε.
pub(super) fn keys(slots: usize, epsilon: f64) -> usize {
    ((1.0 - epsilon) * slots as f64) as usize
}

/// How many absent keys stand for the next insert. Each costs about 1/ε probes.
pub(super) fn trials(epsilon: f64) -> usize {
    ((2e7 * epsilon) as usize).min(200_000)
}

/// One table of the study.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) slots: usize,
    pub(super) epsilon: f64,
    pub(super) seed: u64,
}

pub(super) struct Filled {
    pub(super) map: Map,
    /// Million inserts a second, from empty to full.
    pub(super) mops: f64,
}

impl Shape {
    pub(super) fn keys(self) -> usize {
        keys(self.slots, self.epsilon)
    }

    pub(super) fn hasher(self) -> FixedState {
        FixedState::with_seed(self.seed)
    }

    pub(super) fn fill(self, pool: &Pool) -> Result<Filled> {
        let builder: Builder = Builder::new().capacity(self.keys()).epsilon(self.epsilon);
        let map: Map = builder.hasher(self.hasher()).build_fixed()?;
        let case: Case = Case::plain(Workload::InsertPresized);
        let script: Script<u64> = Script::new(case, self.keys(), self.seed, pool);
        let sample: Sample = Sample::take(&map, &script, pool, Duration::ZERO, false);
        ensure!(sample.correct, "a new key was refused in {self:?}");
        ensure!(
            map.slots() == self.slots,
            "{self:?} got {} slots",
            map.slots()
        );
        Ok(Filled {
            map,
            mops: sample.mops,
        })
    }
}

pub(super) struct Lengths {
    hits: ProbeStats,
    /// The probes that each of many absent keys would take to insert, in ascending order.
    next: Vec<usize>,
}

impl Lengths {
    pub(super) fn of(map: &Map, shape: Shape, pool: &Pool) -> Self {
        Self::new(map.probe_stats(), |key| map.probe_count(key), shape, pool)
    }

    pub(super) fn new(
        hits: ProbeStats,
        probe_count: impl Fn(&u64) -> usize + Sync,
        shape: Shape,
        pool: &Pool,
    ) -> Self {
        let count = |worker: usize| -> Vec<usize> {
            let absent = pool
                .share(trials(shape.epsilon), worker)
                .map(|trial| !(trial as u32));
            absent
                .map(|id| probe_count(&u64::from_id(shape.seed, id)))
                .collect()
        };
        let mut next: Vec<usize> = pool.each(count).concat();
        next.sort_unstable();
        Self { hits, next }
    }

    fn next_mean(&self) -> f64 {
        self.next.iter().sum::<usize>() as f64 / self.next.len() as f64
    }

    pub(super) fn summary(&self) -> [(&'static str, f64); 6] {
        let next = |percent: usize| self.next[(self.next.len() * percent).div_ceil(100) - 1] as f64;
        [
            ("next_mean", self.next_mean()),
            ("next_p99", next(99)),
            ("next_max", next(100)),
            ("hit_mean", self.hits.mean()),
            ("hit_p99", self.hits.percentile(99.0) as f64),
            ("hit_max", self.hits.max() as f64),
        ]
    }

    /// `Pr[T > k]`, where T is the probes of the next insert.
    pub(super) fn tail(&self, k: usize) -> f64 {
        let longer: usize = self.next.len() - self.next.partition_point(|&probes| probes <= k);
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
        const TABLES: u64 = 5;
        let pool = Pool::new(1, false).unwrap();
        let slots = prime_from(1_000_000);
        assert_eq!(slots, 1_000_003);
        for (epsilon, next, hit) in [
            (0.5, 2.14, 1.43),
            (0.25, 4.47, 1.97),
            (0.125, 9.10, 2.58),
            (0.05, 22.8, 3.48),
            (0.02, 56.8, 4.43),
        ] {
            let mut means = [0.0; 2];
            for seed in 0..TABLES {
                let shape = Shape {
                    slots,
                    epsilon,
                    seed,
                };
                let lengths = Lengths::of(&shape.fill(&pool).unwrap().map, shape, &pool);
                means[0] += lengths.next_mean() / TABLES as f64;
                means[1] += lengths.hits.mean() / TABLES as f64;
            }
            for (mean, expected) in means.into_iter().zip([next, hit]) {
                assert!(
                    (mean / expected - 1.0).abs() <= 0.03,
                    "ε = {epsilon}: {mean}, not {expected}"
                );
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
        let lengths = Lengths::of(&shape.fill(&pool).unwrap().map, shape, &pool);
        assert!((lengths.tail(1) - 0.75).abs() < 0.01);
        let bound = Bound::new(shape.slots);
        assert!(bound.at(0.25, 316) < 0.05);
        assert!((2..=316).all(|k| lengths.tail(k) <= bound.at(0.25, k)));
    }
}
