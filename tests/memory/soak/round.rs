//! Threads at work on one collection, and a record of what they were told.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::meter::Meter;

/// A value that is offered once in a round. It is never 0, and fits a `usize`.
pub type Stamp = u64;

pub struct Round<'a> {
    pub threads: usize,
    meter: &'a Meter,
    seed: u64,
    /// For each key, the first value that any call returned, or 0.
    told: Vec<AtomicUsize>,
    operations: u64,
}

impl<'a> Round<'a> {
    pub fn new(meter: &'a Meter, threads: usize, keys: usize, seed: u64) -> Self {
        let told = (0..keys).map(|_| AtomicUsize::new(0)).collect();
        Self {
            threads,
            meter,
            seed,
            told,
            operations: 0,
        }
    }

    pub fn keys(&self) -> u64 {
        self.told.len() as u64
    }

    /// Makes eight calls for each key, half of them to `put` and half to `get`.
    pub fn run(
        &mut self,
        put: impl Fn(u64, Stamp) -> Stamp + Sync,
        get: impl Fn(u64) -> Option<Stamp> + Sync,
    ) {
        let each = (8 * self.keys()).div_ceil(self.threads as u64);
        let front = AtomicUsize::new(0);
        self.meter.race(self.threads, |thread| {
            let first = self.operations + thread as u64 * each + 1;
            let mut rng = SmallRng::seed_from_u64(self.seed ^ first);
            for stamp in first..first + each {
                // Half the calls go to a few keys that are being inserted right now.
                let key = match rng.random_range(0..16) {
                    0 => front.fetch_add(1, Relaxed) as u64 % self.keys(),
                    1..8 => front.load(Relaxed) as u64 % self.keys(),
                    _ => rng.random_range(0..self.keys()),
                };
                let told = &self.told[key as usize];
                let known = told.load(Acquire) as Stamp;
                match if rng.random() {
                    Some(put(key, stamp))
                } else {
                    get(key)
                } {
                    None => assert_eq!(known, 0, "key {key} was lost"),
                    Some(value) if value == known => {}
                    Some(value) => {
                        let earlier = told.swap(value.try_into().unwrap(), AcqRel) as Stamp;
                        assert!(earlier == 0 || earlier == value, "key {key} has two values");
                    }
                }
            }
        });
        self.operations += each * self.threads as u64;
    }

    /// The collection must hold exactly what its callers were told.
    pub fn audit(&self, len: usize, pairs: impl Iterator<Item = (u64, Stamp)>) {
        let mut unseen: Vec<_> = self
            .told
            .iter()
            .map(|told| told.load(Relaxed) as Stamp)
            .collect();
        assert_eq!(len, unseen.iter().filter(|&&stamp| stamp != 0).count());
        for (key, stamp) in pairs {
            assert_eq!(
                std::mem::take(&mut unseen[key as usize]),
                stamp,
                "key {key}"
            );
        }
        assert_eq!(
            unseen.iter().position(|&stamp| stamp != 0),
            None,
            "a key was lost"
        );
    }

    /// Records the removal of `key`, and returns the value that it had.
    pub fn forget(&mut self, key: u64) -> Option<Stamp> {
        self.operations += 1;
        Some(std::mem::take(self.told[key as usize].get_mut()) as Stamp).filter(|&stamp| stamp != 0)
    }

    /// Returns the number of operations.
    pub fn finish(self) -> u64 {
        self.operations
    }
}
