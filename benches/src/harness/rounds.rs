//! How a measurement is cut into rounds.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// `items`, starting one further along in each round.
pub fn rotated<T: Copy>(items: &[T], round: usize) -> impl Iterator<Item = T> {
    items.iter().copied().cycle().skip(round).take(items.len())
}

/// The entries in one round. The rounds are spread evenly over one doubling around `size`, so that
/// no map is caught only just before or just after it grows.
pub fn entries(size: usize, round: usize, rounds: usize) -> usize {
    (size as f64 * ((round as f64 + 0.5) / rounds as f64 - 0.5).exp2()).round() as usize
}

/// How many fresh maps a round takes, so that it has enough work when they are small.
pub fn repeats(entries: usize) -> usize {
    (110_000 / entries).clamp(1, 5)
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
        assert_eq!([0, 1, 2].map(|r| entries(1000, r, 3)), [794, 1000, 1260]);
        assert_eq!(Vec::from_iter(rotated(&[1, 2, 3], 4)), [2, 3, 1]);
    }
}
