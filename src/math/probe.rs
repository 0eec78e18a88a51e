//! The paper's probe sequence: h, h + 1², h + 2², … modulo a prime n.
//!
//! Consecutive squares differ by the odd numbers 1, 3, 5, …, so a step is an addition. The squares
//! repeat after (n + 1) / 2 probes, just when the next odd number would be n. From there each step
//! is 1, and the scan reaches every slot.

/// A place in the probe sequence of one key in one table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    slot: usize,
    /// 2i + 1, after i steps.
    odd: usize,
}

impl Probe {
    #[inline]
    pub(crate) fn first(home: usize) -> Self {
        Self { slot: home, odd: 1 }
    }

    #[inline]
    pub(crate) fn slot(self) -> usize {
        self.slot
    }

    /// The position in the sequence, from 1.
    #[inline]
    pub(crate) fn count(self) -> usize {
        self.odd / 2 + 1
    }

    /// Moves to the next probe in a table of `n` slots.
    #[inline]
    pub(crate) fn advance(&mut self, n: usize) {
        let step = if self.odd < n { self.odd } else { 1 };
        self.slot += step;
        if self.slot >= n {
            self.slot -= n;
        }
        self.odd += 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    fn sequence(home: usize, n: usize) -> Vec<usize> {
        let mut probe = Probe::first(home);
        (1..=2 * n)
            .map(|count| {
                assert_eq!(probe.count(), count);
                let slot = probe.slot();
                probe.advance(n);
                slot
            })
            .collect()
    }

    #[test]
    fn is_the_papers_sequence_and_then_a_scan() {
        let sizes = [3_usize, 5, 7, 11, 13, 101, 1009];
        for n in sizes.into_iter().filter(|&n| !cfg!(miri) || n < 100) {
            for home in 0..n.min(120) {
                let slots = sequence(home, n);
                let (squares, scan) = slots.split_at(n.div_ceil(2));
                for (i, &slot) in squares.iter().enumerate() {
                    assert_eq!(slot, (home + i * i) % n);
                }
                assert_eq!(squares.iter().collect::<HashSet<_>>().len(), n.div_ceil(2));
                assert_eq!(scan[..n].iter().collect::<HashSet<_>>().len(), n);
            }
        }
    }
}
