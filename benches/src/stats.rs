//! The statistics behind every table and plot.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::{Data, Median, OrderStatistics, Statistics};

/// A figure and its spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
    pub is_mean: bool,
}

impl Estimate {
    /// The median and the quartiles, or the range of fewer than four values.
    pub fn median(values: &[f64]) -> Option<Self> {
        let mut data = Data::new(values.to_vec());
        let tail = if values.len() < 4 { 0.0 } else { 0.25 };
        let (low, high) = (data.quantile(tail), data.quantile(1.0 - tail));
        Self::new([low, median(values.to_vec()), high], false)
    }

    /// The mean of two or more values, and its 95% confidence interval.
    pub fn mean(values: &[f64]) -> Option<Self> {
        let (mean, count) = (values.mean(), values.len() as f64);
        let t = StudentsT::new(0.0, 1.0, count - 1.0).ok()?;
        let margin = t.inverse_cdf(0.975) * values.std_dev() / count.sqrt();
        Self::new([mean - margin, mean, mean + margin], true)
    }

    fn new([low, value, high]: [f64; 3], is_mean: bool) -> Option<Self> {
        value.is_finite().then_some(Self {
            value,
            low,
            high,
            is_mean,
        })
    }
}

/// Each round's ratio to that round's best peer, which cancels the machine's drift. The best is the
/// least of a `cost`, and otherwise the most.
pub fn ratios(ours: &[f64], peers: &[&[f64]], cost: bool) -> Vec<f64> {
    let ratio = |(round, ours): (usize, &f64)| {
        let theirs = peers.iter().filter_map(|peer| peer.get(round).copied());
        let best = theirs.reduce(if cost { f64::min } else { f64::max })?;
        (best != 0.0).then(|| ours / best)
    };
    ours.iter().enumerate().filter_map(ratio).collect()
}

/// A round's figure is the median of its samples, which leaves out those that were interrupted.
pub fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    Data::new(Vec::from_iter(samples)).median()
}

/// The `b` of the least-squares fit of y = a·x^b on log-log axes.
pub fn exponent(points: &[(f64, f64)]) -> f64 {
    let (xs, ys): (Vec<_>, Vec<_>) = points.iter().map(|(x, y)| (x.ln(), y.ln())).unzip();
    xs.iter().covariance(ys.iter()) / xs.variance()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_pair_rounds_and_take_each_rounds_best() {
        let peers: [&[f64]; 2] = [&[5.0, 1.0, 10.0], &[2.0, 5.0, 1.0]];
        assert_eq!(ratios(&[10.0, 20.0, 30.0], &peers, false), [2.0, 4.0, 3.0]);
        assert_eq!(ratios(&[10.0, 20.0], &peers, true), [5.0, 20.0]);
        assert!(ratios(&[1.0], &[&[]], false).is_empty());
    }

    #[test]
    fn spreads_and_exponents_match_worked_examples() {
        assert_eq!(median([4.0, 1.0, 2.0, 9.0]), 3.0);
        let wild = Estimate::median(&[0.0, 2.0, 2.0, 3.0, 4.0, 4.0, 1e6]).unwrap();
        assert_eq!([wild.low, wild.value, wild.high], [2.0, 3.0, 4.0]);
        assert!((Estimate::mean(&[1.0, 2.0, 3.0]).unwrap().high - 4.484).abs() < 0.001);
        assert!((exponent(&[(1.0, 3.0), (2.0, 12.0), (10.0, 300.0)]) - 2.0).abs() < 1e-9);
    }
}
