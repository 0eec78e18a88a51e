//! Linear and uniform probing, simulated one insert at a time, to set beside the real table.

use rand::RngExt;

use super::lengths;
use crate::harness::keys::{self, Random};
use crate::report::{Cell, Report};

trait Scheme {
    /// The probes that a new key takes. With `store`, it stays.
    fn insert(&mut self, random: &mut Random, store: bool) -> usize;
}

/// Each filled slot points to a later one with no empty slot between, so long runs are skipped.
struct Linear(Vec<u32>);

impl Linear {
    fn new(slots: usize) -> Self {
        Self((0..slots as u32).collect())
    }
}

impl Scheme for Linear {
    fn insert(&mut self, random: &mut Random, store: bool) -> usize {
        let (slots, next) = (self.0.len(), &mut self.0);
        let home = random.random_range(0..slots);
        let mut slot = home;
        while next[slot] as usize != slot {
            next[slot] = next[next[slot] as usize];
            slot = next[slot] as usize;
        }
        if store {
            next[slot] = ((slot + 1) % slots) as u32;
        }
        (slot + slots - home) % slots + 1
    }
}

/// Each key probes in its own random order, so only the number of filled slots matters.
struct Uniform {
    slots: usize,
    filled: usize,
}

impl Scheme for Uniform {
    fn insert(&mut self, random: &mut Random, store: bool) -> usize {
        let mut tried = 0;
        while random.random_range(tried..self.slots) < self.filled {
            tried += 1;
        }
        self.filled += usize::from(store);
        tried + 1
    }
}

/// The mean probes of the next insert and of a hit at each of `epsilons`, which descend.
fn means(mut scheme: impl Scheme, slots: usize, epsilons: &[f64], seed: u64) -> Vec<[f64; 2]> {
    let random = &mut keys::random(seed, 0);
    let (mut stored, mut stored_probes) = (0, 0);
    let stage = |&epsilon: &f64| -> [f64; 2] {
        let mut probes = |keys: usize, store: bool| -> u64 {
            (0..keys).map(|_| scheme.insert(random, store) as u64).sum()
        };
        let (keys, trials) = (lengths::keys(slots, epsilon), lengths::trials(epsilon));
        // A hit retraces its key's insert.
        stored_probes += probes(keys - stored, true);
        stored = keys;
        [probes(trials, false) as f64 / trials as f64, stored_probes as f64 / keys as f64]
    };
    epsilons.iter().map(stage).collect()
}

/// Fills one table of each scheme.
pub fn record(size: usize, slots: usize, epsilons: &[f64], seed: u64, report: &mut Report) {
    for (subject, means) in [
        ("linear", means(Linear::new(slots), slots, epsilons, seed)),
        ("uniform", means(Uniform { slots, filled: 0 }, slots, epsilons, seed)),
    ] {
        for (&epsilon, [next, hit]) in epsilons.iter().zip(means) {
            let cell = Cell::new("lengths", size, 0).with(|cell| cell.epsilon = epsilon);
            report.push(&cell, subject, "next_mean", next);
            report.push(&cell, subject, "hit_mean", hit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_schemes_follow_their_classical_formulas() {
        let (slots, epsilons) = (500_009, [0.5, 0.25]);
        let linear = means(Linear::new(slots), slots, &epsilons, 1);
        let uniform = means(Uniform { slots, filled: 0 }, slots, &epsilons, 1);
        for (place, e) in epsilons.into_iter().enumerate() {
            let expected =
                [(1.0 + 1.0 / (e * e)) / 2.0, (1.0 + 1.0 / e) / 2.0, 1.0 / e, -e.ln() / (1.0 - e)];
            for (mean, expected) in
                [linear[place], uniform[place]].concat().into_iter().zip(expected)
            {
                assert!((mean / expected - 1.0).abs() < 0.03, "ε = {e}: {mean}, not {expected}");
            }
        }
    }
}
