//! Handles that came back: their insert lost to an equal key, or their entry was removed.
//!
//! A linked stack would need a double-width CAS against ABA. This is a row of pockets and a count
//! instead. A giver fills an empty pocket and then raises the count. A taker lowers the count,
//! which entitles it to one full pocket, and then finds one. Both start at the pocket that the
//! count points to, so without a race the row is a stack and each step takes constant time.
//!
//! A giver that races a taker leaves the row out of order, which later takers pay for. So the
//! handles of removed entries, which may be millions and are never given during a race, have a pool
//! of their own.

use super::memory::{self, Link};
use crate::error::TryReserveError;
use crate::math::slot::Handle;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicU32, AtomicUsize, SMALL, const_fn};

/// No handle is 0.
const VACANT: u32 = 0;
const FIRST_POCKETS: usize = if SMALL { 1 } else { 16 };

pub(super) struct Spares {
    /// Each pool is allocated when its first handle comes back, away from what lookups read.
    lost: Link<Pool>,
    /// Only shrinks while the table is shared.
    removed: Link<Pool>,
}

struct Pool {
    /// Full pockets that no taker has a claim on.
    count: AtomicUsize,
    row: Row,
}

/// Some pockets, then a row of twice as many.
struct Row {
    pockets: Vec<AtomicU32>,
    rest: Link<Row>,
}

impl Row {
    fn new(len: usize) -> Result<Self, TryReserveError> {
        Ok(Self {
            pockets: memory::try_zeros(len)?,
            rest: Link::new(),
        })
    }

    fn pocket(&self, position: usize) -> Option<&AtomicU32> {
        let len: usize = self.pockets.len();
        self.pockets
            .get(position)
            .or_else(|| self.rest.get()?.pocket(position - len))
    }

    fn pocket_or_extend(&self, position: usize) -> Result<&AtomicU32, TryReserveError> {
        let len: usize = self.pockets.len();
        match self.pockets.get(position) {
            Some(pocket) => Ok(pocket),
            None => self
                .rest
                .get_or_try_init(|| Self::new(2 * len))?
                .pocket_or_extend(position - len),
        }
    }

    fn heap_bytes(&self) -> usize {
        let rest: Option<&Self> = self.rest.get();
        size_of_val(self.pockets.as_slice())
            + rest.map_or(0, |rest| size_of::<Self>() + rest.heap_bytes())
    }
}

impl Spares {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { lost: Link::new(), removed: Link::new() }
        }
    }

    #[cold]
    pub(super) fn give_lost(&self, handle: Handle) -> Result<(), TryReserveError> {
        Pool::give(&self.lost, handle)
    }

    /// Only for a table that is borrowed exclusively.
    pub(super) fn give_removed(&self, handle: Handle) -> Result<(), TryReserveError> {
        Pool::give(&self.removed, handle)
    }

    fn pools(&self) -> impl Iterator<Item = &Pool> {
        [&self.lost, &self.removed]
            .into_iter()
            .filter_map(Link::get)
    }

    pub(super) fn take(&self) -> Option<Handle> {
        self.pools().find_map(Pool::take)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pools().all(|pool| pool.count() == 0)
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        self.pools()
            .map(|pool| size_of::<Pool>() + pool.row.heap_bytes())
            .sum()
    }
}

impl Pool {
    fn count(&self) -> usize {
        // Acquire: pairs with the Release CAS in `take`, for the reason given in `supply`.
        self.count.load(Acquire)
    }

    fn give(link: &Link<Self>, handle: Handle) -> Result<(), TryReserveError> {
        let pool: &Self = link.get_or_try_init(|| {
            Ok(Self {
                count: AtomicUsize::new(0),
                row: Row::new(FIRST_POCKETS)?,
            })
        })?;
        // Relaxed: only a place to start.
        let mut position: usize = pool.count.load(Relaxed);
        // Success, Release: pairs with the Acquire swap in `take`, so that our use of the handle's
        // cell comes before the taker's. Failure, Relaxed: the handle found is not used.
        while (pool.row.pocket_or_extend(position)?)
            .compare_exchange(VACANT, handle, Release, Relaxed)
            .is_err()
        {
            position += 1;
        }
        // Relaxed: a taker that is early to the pocket looks again.
        pool.count.fetch_add(1, Relaxed);
        Ok(())
    }

    fn take(&self) -> Option<Handle> {
        let count: usize = loop {
            let count: usize = self.count();
            // Success, Release: pairs with the Acquire load in `count`.
            // Failure, Relaxed: that load is next.
            if (self
                .count
                .compare_exchange(count, count.checked_sub(1)?, Release, Relaxed))
            .is_ok()
            {
                break count;
            }
        };
        loop {
            let found: Option<Handle> = ((0..count).rev().chain(count..))
                .map_while(|position| self.row.pocket(position))
                // Acquire: pairs with the Release CAS in `give`.
                .map(|pocket| pocket.swap(VACANT, Acquire))
                .find(|&handle| handle != VACANT);
            if found.is_some() {
                return found;
            }
            // Another taker got the pocket ahead of us, and a giver has filled one behind us.
            sync::retry();
        }
    }
}
