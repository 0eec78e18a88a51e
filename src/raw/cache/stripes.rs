//! State that each thread would otherwise fight the others for.

use crossbeam_utils::CachePadded;

use crate::sync::{self, SMALL};

pub(super) const STRIPES: usize = if SMALL { 2 } else { 8 };

/// A few `T`s, each in a cache line of its own. Threads can share one, so it is only a preference.
pub(super) struct Stripes<T>([CachePadded<T>; STRIPES]);

impl<T> Stripes<T> {
    pub(super) fn new(make: impl Fn() -> T) -> Self {
        Self(std::array::from_fn(|_| CachePadded::new(make())))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|stripe| &**stripe)
    }

    /// The calling thread's.
    #[inline]
    pub(super) fn local(&self) -> &T {
        &self.0[sync::thread_number() % STRIPES]
    }
}
