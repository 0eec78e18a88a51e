//! A limit on the bytes of text.

use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicUsize, const_fn};

const UNLIMITED: usize = usize::MAX;
/// The limit may be set in a `const fn`, which cannot count the text that is already there.
const UNCOUNTED: usize = usize::MAX;

pub(super) struct Budget {
    limit: usize,
    /// The bytes that are stored or being stored. Without a limit nobody writes it.
    spent: AtomicUsize,
}

impl Budget {
    const_fn! {
        pub(super) fn new(limit: usize) -> Self {
            Self { limit, spent: AtomicUsize::new(UNCOUNTED) }
        }
    }

    /// Takes `bytes` if they are left. `stored` counts the text stored before the limit was set.
    #[inline]
    pub(super) fn spend(&self, bytes: usize, stored: impl Fn() -> usize) -> bool {
        if self.limit == UNLIMITED {
            return true;
        }
        loop {
            // Acquire: pairs with the Release CAS below. A thread that is refused then finds the
            // strings that were stored before the last bytes went.
            let seen = self.spent.load(Acquire);
            // Text goes in only after a CAS here, so ours fails if `stored` has seen any that is new.
            let next = match seen {
                UNCOUNTED => stored(),
                spent if bytes > self.limit.saturating_sub(spent) => return false,
                spent => spent + bytes,
            };
            // Success, Release: pairs with the load above. Failure, Relaxed: that load is next.
            let race = self.spent.compare_exchange(seen, next, Release, Relaxed);
            if race.is_ok() && seen != UNCOUNTED {
                return true;
            }
        }
    }

    /// Gives back bytes that were not stored after all.
    pub(super) fn refund(&self, bytes: usize) {
        if self.limit != UNLIMITED {
            // Relaxed: nothing was stored.
            self.spent.fetch_sub(bytes, Relaxed);
        }
    }
}
