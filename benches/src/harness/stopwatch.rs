//! The times of single calls.

use std::time::Instant;

use hdrhistogram::Histogram;

use super::memory::Findings;

const METRICS: [&str; 4] = ["p50_ns", "p99_ns", "p99.99_ns", "max_ns"];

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
    pub fn summary<'a>(watches: impl IntoIterator<Item = &'a Self>) -> Findings {
        let Self(mut all) = Self::default();
        watches.into_iter().for_each(|watch| all += &watch.0);
        let times = [0.5, 0.99, 0.9999, 1.0].map(|share| all.value_at_quantile(share) as f64);
        METRICS.into_iter().zip(times).collect()
    }
}
