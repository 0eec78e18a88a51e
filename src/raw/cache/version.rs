//! A number that an invalidation changes, if a fill may be watching it.

use crate::sync::AtomicUsize;
use crate::sync::Ordering::Relaxed;

/// Set by a fill, and carried away by the next invalidation. Without it, invalidations only read.
const WATCHED: usize = 1;

/// It never falls, and at its greatest value it matches nothing. Every access is Relaxed, since the
/// fences of the [claims](super::claims) order them.
pub(super) struct Version(AtomicUsize);

impl Version {
    pub(super) fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    /// The number to give `is_still`.
    pub(super) fn watch(&self) -> usize {
        self.0.fetch_or(WATCHED, Relaxed) | WATCHED
    }

    pub(super) fn is_still(&self, seen: usize) -> bool {
        self.0.load(Relaxed) == seen && seen < usize::MAX
    }

    pub(super) fn invalidate(&self) {
        let number = self.0.load(Relaxed);
        if number & WATCHED != 0 {
            let next = number.saturating_add(1);
            // If this fails, a racer has made the same change.
            let _ = self.0.compare_exchange(number, next, Relaxed, Relaxed);
        }
    }
}
