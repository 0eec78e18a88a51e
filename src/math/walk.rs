//! The order in which iteration visits the slots of an index.
//!
//! Slot order is hash order. A growing table that is filled in hash order piles its keys onto one
//! end of each small index, which takes quadratic time. So the walk takes short runs of slots in
//! bit-reversed order, and any prefix of it is spread evenly over the hashes.

use std::ops::Range;

/// Slots visited in a row: a cache line of them.
const RUN: usize = 16;

/// Yields each slot of an index once.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    slots: usize,
    run: Range<usize>,
    /// The turns not yet begun, out of `2^bits`.
    turns: Range<u32>,
    bits: u32,
}

impl Walk {
    pub(crate) fn new(slots: usize) -> Self {
        let turns: usize = slots.div_ceil(RUN).next_power_of_two();
        Self {
            slots,
            run: 0..0,
            turns: 0..turns as u32,
            bits: turns.ilog2(),
        }
    }

    /// Gives away the later half of what is left, if there is enough.
    #[cfg(any(feature = "rayon", test))]
    pub(crate) fn split(&mut self) -> Option<Self> {
        let Range { start, end } = self.turns;
        (end - start >= 2).then(|| {
            self.turns.end = start + (end - start) / 2;
            Self {
                run: 0..0,
                turns: self.turns.end..end,
                ..*self
            }
        })
    }
}

impl Iterator for Walk {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while self.run.is_empty() {
            let reversed: u64 = self.turns.next()?.reverse_bits().into();
            let start: usize = (reversed >> (32 - self.bits)) as usize * RUN;
            self.run = start..self.slots.min(start + RUN);
        }
        self.run.next()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn visits_each_slot_once_even_when_split() {
        for slots in 0..300 {
            let mut walk = Walk::new(slots);
            let mut seen: Vec<_> = walk.by_ref().take(3).collect();
            seen.extend(walk.split().into_iter().flatten());
            seen.extend(walk);
            seen.sort_unstable();
            assert_eq!(seen, (0..slots).collect::<Vec<_>>());
        }
    }
}
