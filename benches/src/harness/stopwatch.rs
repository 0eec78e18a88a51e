//! The times of single calls.

use std::time::Instant;

use hdrhistogram::Histogram;

/// Wraps each call of a timed loop. Loops are compiled once for each clock.
pub trait Clock {
    fn time<R>(&mut self, call: impl FnOnce() -> R) -> R;
}

/// Times nothing and costs nothing: for throughput.
pub struct Untimed;

impl Clock for Untimed {
    #[inline(always)]
    fn time<R>(&mut self, call: impl FnOnce() -> R) -> R {
        call()
    }
}

/// One thread's call times in nanoseconds, to two digits. Each includes one reading of the clock.
pub struct Stopwatch(Histogram<u64>);

impl Stopwatch {
    /// The latency metrics, with their quantiles.
    pub const METRICS: [(&str, f64); 4] = [
        ("p50_ns", 0.5),
        ("p99_ns", 0.99),
        ("p99.99_ns", 0.9999),
        ("max_ns", 1.0),
    ];

    pub fn merged(watches: impl IntoIterator<Item = Self>) -> Option<Self> {
        watches.into_iter().reduce(|mut all: Self, one: Self| {
            all.0 += one.0;
            all
        })
    }

    pub fn quantile(&self, quantile: f64) -> f64 {
        self.0.value_at_quantile(quantile) as f64
    }
}

impl Default for Stopwatch {
    fn default() -> Self {
        Self(Histogram::new_with_max(1 << 40, 2).expect("the bounds are valid"))
    }
}

impl Clock for Stopwatch {
    #[inline(always)]
    fn time<R>(&mut self, call: impl FnOnce() -> R) -> R {
        let start: Instant = Instant::now();
        let result: R = call();
        self.0.saturating_record(start.elapsed().as_nanos() as u64);
        result
    }
}
