//! A count that threads raise on separate cache lines.
//!
//! A small map counts in one word. As it grows it adds wider sets of stripes, and threads count in
//! the widest. Only the wrapping sum of all the words has a meaning.
//!
//! Every access to a count is Relaxed: a count guards no data.

use std::iter;

use crossbeam_utils::CachePadded;

use super::sizes::{KEYS_PER_STRIPE, MAX_STRIPES};
use crate::raw::memory::{self, Link};
use crate::sync::Ordering::Relaxed;
use crate::sync::{self, AtomicUsize, const_fn};

pub(crate) struct Counter {
    base: AtomicUsize,
    stripes: Link<Stripes>,
}

struct Stripes {
    /// The length is a power of four.
    counts: Vec<CachePadded<AtomicUsize>>,
    wider: Link<Stripes>,
}

impl Counter {
    const_fn! {
        pub(super) fn new(count: usize) -> Self {
            Self { base: AtomicUsize::new(count), stripes: Link::new() }
        }
    }

    /// Adds the stripes that suit a map of `capacity`, if there is memory for them.
    pub(crate) fn reserve(&self, capacity: usize) {
        let affordable = (capacity / KEYS_PER_STRIPE).clamp(1, MAX_STRIPES);
        // The largest power of four that is affordable.
        let wanted = 1 << (affordable.ilog2() / 2 * 2);
        let allocate = || {
            Ok(Stripes {
                counts: memory::try_vec(wanted, || CachePadded::new(AtomicUsize::new(0)))?,
                wider: Link::new(),
            })
        };
        let (mut width, mut next) = (1, &self.stripes);
        while width < wanted {
            let Ok(stripes) = next.get_or_try_init(allocate) else {
                return;
            };
            (width, next) = (stripes.counts.len(), &stripes.wider);
        }
    }

    pub(super) fn increment(&self) {
        let count = match self.all_stripes().last() {
            Some(Stripes { counts, .. }) => &counts[sync::thread_number() & (counts.len() - 1)],
            None => &self.base,
        };
        count.fetch_add(1, Relaxed);
    }

    pub(crate) fn subtract(&mut self, amount: usize) {
        let rest = self.base.load(Relaxed).wrapping_sub(amount);
        self.base = AtomicUsize::new(rest);
    }

    pub(crate) fn sum(&self) -> usize {
        self.all_stripes()
            .flat_map(|stripes| &stripes.counts)
            .map(|count| count.load(Relaxed))
            .fold(self.base.load(Relaxed), usize::wrapping_add)
    }

    fn all_stripes(&self) -> impl Iterator<Item = &Stripes> {
        iter::successors(self.stripes.get(), |stripes| stripes.wider.get())
    }
}
