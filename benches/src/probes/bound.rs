//! The paper's explicit bound on `Pr[T > k]`, where T is the probes of the next insert.

use crate::harness::Log;
use crate::report::Cell;

/// The k at which the tail is recorded: about six in each decade, up to √n.
pub fn steps(slots: usize) -> impl Iterator<Item = usize> {
    let decade = |power: u32| [10, 15, 20, 30, 50, 70].map(|step| step * 10_usize.pow(power) / 10);
    let steps = (0..).flat_map(decade).skip(2);
    steps.take_while(move |&k| k <= slots.isqrt())
}

/// Element k is R(k): the most pairs a < b < k that share a value of b² − a² modulo n.
pub struct Bound(Vec<u16>);

impl Bound {
    /// Counts R(k) exactly for each k ≤ √n. The differences are then below n, so none wraps.
    pub fn new(slots: usize) -> Self {
        let mut pairs = vec![0_u16; slots];
        let mut multiplicity = vec![0];
        let mut most = 0;
        for b in 0..slots.isqrt() {
            for a in 0..b {
                pairs[b * b - a * a] += 1;
                most = most.max(pairs[b * b - a * a]);
            }
            multiplicity.push(most);
        }
        Self(multiplicity)
    }

    /// 2·(e^(−εk/8) + 8·R(k)/(ε²k²)), for 1 < k ≤ √n.
    pub fn at(&self, epsilon: f64, k: usize) -> f64 {
        let free = epsilon * k as f64;
        2.0 * ((-free / 8.0).exp() + 8.0 * f64::from(self.0[k]) / (free * free))
    }

    pub fn record(&self, size: usize, slots: usize, epsilons: &[f64], log: &Log) {
        for k in steps(slots) {
            let cell = Cell::new("multiplicity", size, 0).with(|cell| cell.k = k);
            log.push(&cell, "paper", "r", self.0[k].into());
            for &epsilon in epsilons {
                let cell = Cell::new("tail", size, 0).with(|c| (c.epsilon, c.k) = (epsilon, k));
                log.push(&cell, "paper", "bound", self.at(epsilon, k));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn has_the_known_multiplicities() {
        let bound = Bound::new(1_000_003);
        assert_eq!([10, 100, 1000].map(|k| bound.0[k]), [2, 9, 28]);
        let expected = 2.0 * ((-6.25_f64).exp() + 72.0 / 2500.0);
        assert!((bound.at(0.5, 100) - expected).abs() < 1e-12);
    }

    #[test]
    fn agrees_with_the_definition_modulo_n() {
        let n = 1009;
        let bound = Bound::new(n);
        for k in 2..=31 {
            let pairs = || (0..k).flat_map(|b| (0..b).map(move |a| (b * b - a * a) % n));
            let most = (1..n).map(|r| pairs().filter(|&d| d == r).count()).max();
            assert_eq!(Some(usize::from(bound.0[k])), most, "k = {k}");
        }
        assert_eq!(steps(n).collect::<Vec<_>>(), [2, 3, 5, 7, 10, 15, 20, 30]);
    }
}
