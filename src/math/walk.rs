//! The order in which iteration visits the slots of an index.
//!
//! Slot order is hash order. A growing table that is filled in hash order piles its keys onto one
//! end of each small index, which takes quadratic time. So the walk takes short runs of slots, each
//! a golden-ratio stride from the last. Any prefix of it is then spread evenly over the hashes, and
//! has no short period, of which the squares would reach few residues.

use std::ops::Range;

/// Slots visited in a row. Their keys share a home in a much smaller table, so the run is short.
pub(crate) const RUN: usize = 4;
/// 2^32 divided by the golden ratio.
const GOLDEN: u64 = 0x9e37_79b9;

/// Yields runs of slots that cover an index once. Some are empty.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    slots: usize,
    /// The turns not yet begun, out of `mask + 1`, a power of two.
    turns: Range<u32>,
    mask: u32,
    /// Odd, so that it reaches every run.
    stride: u32,
}

impl Walk {
    pub(crate) fn new(slots: usize) -> Self {
        let turns: usize = slots.div_ceil(RUN).next_power_of_two();
        Self {
            slots,
            turns: 0..turns as u32,
            mask: turns as u32 - 1,
            stride: ((GOLDEN * turns as u64) >> 32) as u32 | 1,
        }
    }

    /// Gives away the later half of what is left, if there is enough.
    #[cfg(any(feature = "rayon", test))]
    pub(crate) fn split(&mut self) -> Option<Self> {
        let Range { start, end } = self.turns;
        (end - start >= 2).then(|| {
            self.turns.end = start + (end - start) / 2;
            Self {
                turns: self.turns.end..end,
                ..*self
            }
        })
    }
}

impl Iterator for Walk {
    type Item = Range<usize>;

    #[inline]
    fn next(&mut self) -> Option<Range<usize>> {
        let start: usize =
            (self.turns.next()?.wrapping_mul(self.stride) & self.mask) as usize * RUN;
        Some(start..self.slots.min(start + RUN))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn visits_each_slot_once_even_when_split() {
        for slots in 0..300 {
            let mut walk = Walk::new(slots);
            let mut seen: Vec<_> = walk.by_ref().take(3).flatten().collect();
            seen.extend(walk.split().into_iter().flatten().flatten());
            seen.extend(walk.flatten());
            seen.sort_unstable();
            assert_eq!(seen, (0..slots).collect::<Vec<_>>());
        }
    }
}
