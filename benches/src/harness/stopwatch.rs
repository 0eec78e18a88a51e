//! The times of single calls.

use std::time::Instant;

use hdrhistogram::Histogram;

/// The latency metrics, with their quantiles.
pub const QUANTILES: [(&str, f64); 4] =
    [("p50_ns", 0.5), ("p99_ns", 0.99), ("p99.99_ns", 0.9999), ("max_ns", 1.0)];

/// One thread's call times in nanoseconds, to two digits. Each includes one reading of the clock.
pub struct Stopwatch(Histogram<u64>);

impl Default for Stopwatch {
    fn default() -> Self {
        Self(Histogram::new_with_max(1 << 40, 2).expect("the bounds are valid"))
    }
}

impl Stopwatch {
    #[inline(always)]
    pub fn time<R>(&mut self, call: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = call();
        self.0.saturating_record(start.elapsed().as_nanos() as u64);
        result
    }

    /// Each latency metric, over all of the watches' calls.
    pub fn summary<'a>(watches: impl IntoIterator<Item = &'a Self>) -> [(&'static str, f64); 4] {
        let Self(mut all) = Self::default();
        watches.into_iter().for_each(|watch| all += &watch.0);
        QUANTILES.map(|(metric, quantile)| (metric, all.value_at_quantile(quantile) as f64))
    }
}
