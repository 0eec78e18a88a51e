//! Tables that are simulated one insert at a time: linear and uniform probing, to set beside the
//! real table, and quadmap's own misses, whose probes no public call counts.

use rand::RngExt;

use super::lengths;
use crate::harness::{Log, keys};
use crate::report::Cell;

/// Returns the probes that a new key takes. If told to, it stores the key.
type Scheme = Box<dyn FnMut(&mut keys::Random, bool) -> usize>;

/// Each filled slot points to a later one with no empty slot between, so long runs are skipped.
fn linear(slots: usize) -> Scheme {
    let mut next = Vec::from_iter(0..slots as u32);
    Box::new(move |random, store| {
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
    })
}

/// Each key probes in its own random order, so only the number of filled slots matters.
fn uniform(slots: usize) -> Scheme {
    let mut filled = 0;
    Box::new(move |random, store| {
        let mut tried = 0;
        while random.random_range(tried..slots) < filled {
            tried += 1;
        }
        filled += usize::from(store);
        tried + 1
    })
}

/// A lookup reads this many probes at once, before it looks at any bound.
const WINDOW: usize = 4;
/// What a home slot can say: that all of its keys lie within so many probes. A table that is more
/// than seven eighths full has three bits for that, and any other has one.
fn bounds(epsilon: f64) -> &'static [usize] {
    if epsilon < 0.125 {
        &[WINDOW, 8, 16, 32, 64, 256, 1024, usize::MAX]
    } else {
        &[WINDOW, usize::MAX]
    }
}

/// The paper's sequence with a bound in each home slot. A key that is not stored is a lookup, which
/// ends at the first empty slot or at its home's bound.
fn bounded(slots: usize, bounds: &'static [usize]) -> Scheme {
    let (mut filled, mut levels) = (vec![false; slots], vec![0_u8; slots]);
    Box::new(move |random, store| {
        let home = random.random_range(0..slots);
        let bound = bounds[usize::from(levels[home])];
        let (mut slot, mut probes) = (home, 1);
        while filled[slot] && (store || probes < bound) {
            // The squares repeat after half of the slots, and then a scan begins.
            slot = (slot
                + if 2 * probes < slots {
                    2 * probes - 1
                } else {
                    1
                })
                % slots;
            probes += 1;
        }
        if !store {
            return probes.max(WINDOW);
        }
        filled[slot] = true;
        levels[home] = levels[home].max(bounds.partition_point(|&bound| bound < probes) as u8);
        probes
    })
}

/// The mean probes of the next insert and of a hit at each of `epsilons`, which descend.
fn means(mut insert: Scheme, slots: usize, epsilons: &[f64], seed: u64) -> Vec<[f64; 2]> {
    let random = &mut keys::random(seed, 0);
    let (mut stored, mut stored_probes) = (0, 0.0);
    let stage = |&epsilon: &f64| -> [f64; 2] {
        let mut probes = |keys, store| (0..keys).map(|_| insert(random, store) as f64).sum::<f64>();
        let (keys, trials) = (
            lengths::keys(slots, epsilon),
            lengths::trials(slots, epsilon),
        );
        // A hit retraces its key's insert.
        stored_probes += probes(keys - stored, true);
        stored = keys;
        let next = probes(trials, false) / trials as f64;
        [next, stored_probes / keys as f64]
    };
    epsilons.iter().map(stage).collect()
}

/// The mean probes of a miss and of a hit, with the bounds that each of `epsilons` has.
fn bounded_means(slots: usize, epsilons: &[f64], seed: u64) -> Vec<[f64; 2]> {
    let alike = epsilons.chunk_by(|&a, &b| bounds(a) == bounds(b));
    alike
        .flat_map(|some| means(bounded(slots, bounds(some[0])), slots, some, seed))
        .collect()
}

/// Fills one table of each scheme.
pub fn record(size: usize, slots: usize, epsilons: &[f64], seed: u64, log: &Log) {
    for (subject, scheme) in [("linear", linear(slots)), ("uniform", uniform(slots))] {
        for (&epsilon, [next, hit]) in epsilons.iter().zip(means(scheme, slots, epsilons, seed)) {
            let cell = Cell::new("lengths", size, 0).with(|cell| cell.epsilon = epsilon);
            log.push(&cell, subject, "next_mean", next);
            log.push(&cell, subject, "hit_mean", hit);
        }
    }
    for (&epsilon, [miss, _]) in epsilons.iter().zip(bounded_means(slots, epsilons, seed)) {
        let cell = Cell::new("misses", size, 0).with(|cell| cell.epsilon = epsilon);
        log.push(&cell, "simulation", "miss_mean", miss);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected means come from an independent simulation with n = 1,000,003.
    #[test]
    fn bounded_misses_match_an_independent_simulation() {
        let slots = 1_000_003;
        let found = bounded_means(slots, &[0.5, 0.01, 0.001], 1);
        assert!((4.0..4.1).contains(&found[0][0]), "{found:?}");
        for ([miss, hit], expected) in found[1..].iter().zip([[8.5, 5.19], [13.4, 7.61]]) {
            assert!((miss / expected[0] - 1.0).abs() < 0.1, "{found:?}");
            assert!((hit / expected[1] - 1.0).abs() < 0.03, "{found:?}");
        }
    }

    #[test]
    fn both_schemes_follow_their_classical_formulas() {
        let (slots, epsilons) = (500_009, [0.5, 0.25]);
        let [linear, uniform] = [linear, uniform].map(|s| means(s(slots), slots, &epsilons, 1));
        for (place, e) in epsilons.into_iter().enumerate() {
            let near = |mean: f64, expected: f64| (mean / expected - 1.0).abs() < 0.03;
            let ([next, hit], x) = (linear[place], 1.0 / e);
            assert!(near(next, (1.0 + x * x) / 2.0) && near(hit, (1.0 + x) / 2.0));
            let [next, hit] = uniform[place];
            assert!(near(next, x) && near(hit, x.ln() / (1.0 - e)));
        }
    }
}
