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
    pub fn median(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut data = Data::new(Vec::from_iter(values));
        let tail = if data.len() < 4 { 0.0 } else { 0.25 };
        let (low, value, high) =
            (data.quantile(tail), Median::median(&data), data.quantile(1.0 - tail));
        value.is_finite().then_some(Self { value, low, high, is_mean: false })
    }

    /// The mean and its 95% confidence interval.
    pub fn mean(values: &[f64]) -> Option<Self> {
        let (value, count) = (values.mean(), values.len() as f64);
        let t = StudentsT::new(0.0, 1.0, count - 1.0).map(|t| t.inverse_cdf(0.975));
        let margin = t.map_or(0.0, |t| t * values.std_dev() / count.sqrt());
        let (low, high) = (value - margin, value + margin);
        value.is_finite().then_some(Self { value, low, high, is_mean: true })
    }

    /// The median of each round's own ratio to its `best` peer, which cancels the machine's drift.
    pub fn ratio(ours: &[f64], peers: &[&[f64]], best: fn(f64, f64) -> f64) -> Option<Self> {
        Self::median(ours.iter().enumerate().filter_map(|(round, ours)| {
            let theirs = peers.iter().filter_map(|peer| peer.get(round).copied());
            Some(ours / theirs.reduce(best)?).filter(|ratio| ratio.is_finite())
        }))
    }

    pub fn times(self, factor: f64) -> Self {
        let [value, low, high] = [self.value, self.low, self.high].map(|x| x * factor);
        Self { value, low, high, ..self }
    }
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
        let ratio = Estimate::ratio(&[10.0, 20.0, 30.0], &peers, f64::max).unwrap();
        assert_eq!([ratio.low, ratio.value, ratio.high], [2.0, 3.0, 4.0]);
        assert_eq!(Estimate::ratio(&[1.0], &[&[]], f64::max), None);
    }

    #[test]
    fn spreads_and_exponents_match_worked_examples() {
        assert_eq!(median([4.0, 1.0, 2.0, 9.0]), 3.0);
        let wild = Estimate::median([0.0, 2.0, 2.0, 3.0, 4.0, 4.0, 1e6]).unwrap();
        assert_eq!([wild.low, wild.value, wild.high], [2.0, 3.0, 4.0]);
        assert!((Estimate::mean(&[1.0, 2.0, 3.0]).unwrap().high - 4.484).abs() < 0.001);
        assert!((exponent(&[(1.0, 3.0), (2.0, 12.0), (10.0, 300.0)]) - 2.0).abs() < 1e-9);
    }
}
