//! Lists the filled slots of an index, a batch ahead, so that the cache misses overlap.

use super::generation::Generation;
use crate::math::slot::{Encoding, Handle};
use crate::math::walk::{RUN, Walk};
use crate::sync::SMALL;

const BATCH: usize = if SMALL { RUN } else { 32 };

/// Must be used with the one generation that it was made for.
#[derive(Clone)]
pub(super) struct Scan {
    walk: Walk,
    /// Slots and their handles, of which `next..len` are still to come.
    batch: [(u32, Handle); BATCH],
    next: usize,
    len: usize,
}

impl Scan {
    pub(super) fn new(walk: Walk) -> Self {
        Self {
            walk,
            batch: [(0, 0); BATCH],
            next: 0,
            len: 0,
        }
    }

    /// The next filled slot, and its handle.
    #[inline]
    pub(super) fn next<T>(&mut self, generation: &Generation<T>) -> Option<(usize, Handle)> {
        if self.next == self.len {
            self.refill(generation);
        }
        let (slot, handle): (u32, Handle) = *self.batch[..self.len].get(self.next)?;
        self.next += 1;
        Some((slot as usize, handle))
    }

    fn refill<T>(&mut self, generation: &Generation<T>) {
        let encoding: Encoding = generation.index.encoding;
        let mut len: usize = 0;
        while len + RUN <= BATCH {
            let Some(run) = self.walk.next() else { break };
            for slot in run {
                // No branch, since which slots are filled is random.
                let word: u32 = generation.index.load(slot);
                self.batch[len] = (slot as u32, encoding.handle_bits(word));
                len += usize::from(encoding.handle(word).is_some());
            }
        }
        (self.next, self.len) = (0, len);
        for &(_, handle) in &self.batch[..len] {
            generation.arena.prefetch(handle);
        }
        for run in self.walk.clone().take(BATCH / 2) {
            generation.index.prefetch_slot(run.start);
        }
    }

    /// Gives away the later half of what is left, if there is enough.
    #[cfg(feature = "rayon")]
    pub(super) fn split(&mut self) -> Option<Self> {
        self.walk.split().map(Self::new)
    }
}
