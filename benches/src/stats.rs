//! The statistic behind every table and plot: a mean over the rounds, with its 95% interval.
//!
//! Speeds, times and sizes take the geometric mean. The ratio of two such means is also the mean of
//! the rounds' own ratios, so it cancels the machine's drift and agrees with the figures beside it.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::{Data, Median, Statistics};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    pub fn arithmetic(values: &[f64]) -> Option<Self> {
        let (value, count) = (values.mean(), values.len() as f64);
        let t = StudentsT::new(0.0, 1.0, count - 1.0).map(|t| t.inverse_cdf(0.975));
        let margin = t.map_or(0.0, |t| t * values.std_dev() / count.sqrt());
        let (low, high) = (value - margin, value + margin);
        value.is_finite().then_some(Self { value, low, high })
    }

    /// Values that include a zero have only an arithmetic mean.
    pub fn geometric(values: &[f64]) -> Option<Self> {
        let logs: Vec<_> = values.iter().map(|value| value.ln()).collect();
        let mean = Self::arithmetic(&logs).map(|mean| mean.map(f64::exp));
        mean.or_else(|| Self::arithmetic(values))
    }

    /// The first over the second, paired by round.
    pub fn ratio(over: &[f64], under: &[f64]) -> Option<Self> {
        let ratios: Vec<_> = over.iter().zip(under).map(|(a, b)| a / b).collect();
        Self::geometric(&ratios)
    }

    pub fn map(self, increasing: impl Fn(f64) -> f64) -> Self {
        let [value, low, high] = [self.value, self.low, self.high].map(increasing);
        Self { value, low, high }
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
    fn a_ratio_agrees_with_its_figures_and_cancels_drift() {
        let (ours, theirs) = ([10.0, 20.0, 40.0], [5.0, 10.0, 20.0]);
        let [a, b] = [ours, theirs].map(|values| Estimate::geometric(&values).unwrap());
        let ratio = Estimate::ratio(&ours, &theirs).unwrap();
        assert!((a.value - 20.0).abs() < 1e-9 && a.high > 40.0);
        assert!((ratio.low - 2.0).abs() < 1e-9 && (ratio.value - a.value / b.value).abs() < 1e-9);
        assert_eq!(Estimate::ratio(&ours, &[]), None);
    }

    #[test]
    fn intervals_and_exponents_match_worked_examples() {
        assert!((Estimate::arithmetic(&[1.0, 2.0, 3.0]).unwrap().high - 4.484).abs() < 0.001);
        assert_eq!(Estimate::geometric(&[0.0, 4.0]).unwrap().value, 2.0);
        assert!((exponent(&[(1.0, 3.0), (2.0, 12.0), (10.0, 300.0)]) - 2.0).abs() < 1e-9);
    }
}
