//! How a measurement is cut into rounds.

use std::hint::black_box;
use std::time::{Duration, Instant};

use super::{Log, Pool, keys};
use crate::report::Cell;

#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub log: &'a Log,
    /// Where the results are filed.
    pub point: &'a Cell,
    pub pool: &'a Pool,
    pub number: usize,
    /// The rounds are spread evenly over one doubling around the point's size, unless a study finds
    /// the true cycle, so that no map is caught only just before or just after it grows.
    pub entries: usize,
    pub seed: u64,
}

impl<'a> Round<'a> {
    /// Announces round `number` of `count`.
    pub fn new(log: &'a Log, point: &'a Cell, pool: &'a Pool, number: usize, count: usize) -> Self {
        let (section, about, ordinal) = (&point.section, point.describe(), number + 1);
        log.say(format!("{section}: {about}, round {ordinal} of {count}"));
        Self::silent(log, point, pool, number, count)
    }

    pub fn silent(
        log: &'a Log,
        point: &'a Cell,
        pool: &'a Pool,
        number: usize,
        count: usize,
    ) -> Self {
        let factor = ((number as f64 + 0.5) / count as f64 - 0.5).exp2();
        Self {
            log,
            point,
            pool,
            number,
            entries: (point.size as f64 * factor).round() as usize,
            seed: keys::subseed(log.seed, number),
        }
    }

    pub fn record(&self, workload: &str, subject: &str, metric: &str, value: f64) {
        let cell = self.point.of(workload);
        self.log.push(&cell, subject, metric, value);
    }

    /// How many fresh maps the round takes, so that it has enough work when they are small.
    pub fn repeats(&self) -> usize {
        if self.point.size < 50_000 { 3 } else { 1 }
    }
}

/// `items`, starting one further along in each round.
pub fn rotated<T: Copy>(items: &[T], round: usize) -> impl Iterator<Item = T> {
    items.iter().copied().cycle().skip(round).take(items.len())
}

/// Million operations a second.
pub fn mops(operations: usize, elapsed: Duration) -> f64 {
    operations as f64 * 1e3 / elapsed.as_nanos().max(1) as f64
}

/// How long `work` takes on this thread, and its result.
pub fn timed<R>(work: impl FnOnce() -> R) -> (Duration, R) {
    let start = Instant::now();
    let result = black_box(work());
    (start.elapsed(), result)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_cover_one_doubling_and_rotate() {
        let (point, pool) = (Cell::new("test", 1000, 1), Pool::new(1, false).unwrap());
        let log = Log::new("test", 1);
        let entries = |number| Round::new(&log, &point, &pool, number, 3).entries;
        assert_eq!([0, 1, 2].map(entries), [794, 1000, 1260]);
        assert_eq!(Vec::from_iter(rotated(&[1, 2, 3], 4)), [2, 3, 1]);
    }
}
