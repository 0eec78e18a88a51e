//! Handles that came back, because their insert lost to an equal key.
//!
//! A linked stack would need a double-width CAS against ABA. This is a row of pockets and a count
//! instead. A giver fills an empty pocket and then raises the count. A taker lowers the count,
//! which entitles it to one full pocket, and then finds one. Both start at the pocket that the
//! count points to, so without a race the row is a stack and each step takes constant time.

use std::iter;

use crate::error::TryReserveError;
use crate::math::slot::Handle;
use crate::raw::memory::{self, Link};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicU32, AtomicUsize, SMALL, const_fn};

/// No handle is 0.
const VACANT: u32 = 0;
const FIRST_POCKETS: usize = if SMALL { 1 } else { 16 };

/// The pool is allocated when the first handle comes back, away from what lookups read.
pub(crate) struct Spares(Link<Pool>);

pub(super) struct Pool {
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
        let len = self.pockets.len();
        self.pockets
            .get(position)
            .or_else(|| self.rest.get()?.pocket(position - len))
    }

    fn pocket_or_extend(&self, position: usize) -> Result<&AtomicU32, TryReserveError> {
        let len = self.pockets.len();
        match self.pockets.get(position) {
            Some(pocket) => Ok(pocket),
            None => self
                .rest
                .get_or_try_init(|| Self::new(2 * len))?
                .pocket_or_extend(position - len),
        }
    }

    fn heap_bytes(&self) -> usize {
        let rest = self.rest.get();
        size_of_val(self.pockets.as_slice())
            + rest.map_or(0, |rest| size_of::<Self>() + rest.heap_bytes())
    }
}

impl Spares {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self(Link::new())
        }
    }

    #[cold]
    pub(crate) fn give(&self, handle: Handle) -> Result<(), TryReserveError> {
        self.0.get_or_try_init(Pool::new)?.give(handle)
    }

    #[inline]
    pub(crate) fn take(&self) -> Option<Handle> {
        self.0.get()?.take()
    }

    pub(super) fn pool(&self) -> Option<&Pool> {
        self.0.get()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.get().is_none_or(|pool| pool.count() == 0)
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        let bytes = |pool: &Pool| size_of::<Pool>() + pool.row.heap_bytes();
        self.0.get().map_or(0, bytes)
    }
}

impl Pool {
    fn new() -> Result<Self, TryReserveError> {
        Ok(Self {
            count: AtomicUsize::new(0),
            row: Row::new(FIRST_POCKETS)?,
        })
    }

    fn count(&self) -> usize {
        // Acquire: pairs with the Release CAS in `take`, for the reason given in `block`.
        self.count.load(Acquire)
    }

    /// Handles that were spare at some moment during the call, in order.
    pub(super) fn list(&self) -> Vec<Handle> {
        let rows = iter::successors(Some(&self.row), |row| row.rest.get());
        // Relaxed: the caller relies only on coherence, as it explains.
        let pockets = rows.flat_map(|row| &row.pockets).map(|it| it.load(Relaxed));
        let mut handles: Vec<_> = pockets.filter(|&handle| handle != VACANT).collect();
        handles.sort_unstable();
        handles.dedup();
        handles
    }

    fn give(&self, handle: Handle) -> Result<(), TryReserveError> {
        // Relaxed: only a place to start.
        let mut position = self.count.load(Relaxed);
        // Success, Release: pairs with the Acquire swap in `take`, so that our use of the handle's
        // cell comes before the taker's. Failure, Relaxed: the handle found is not used.
        while self
            .row
            .pocket_or_extend(position)?
            .compare_exchange(VACANT, handle, Release, Relaxed)
            .is_err()
        {
            position += 1;
        }
        // Relaxed: a taker that is early to the pocket looks again.
        self.count.fetch_add(1, Relaxed);
        Ok(())
    }

    fn take(&self) -> Option<Handle> {
        let count = loop {
            let count = self.count();
            // Success, Release: pairs with the Acquire load in `count`.
            // Failure, Relaxed: that load is next.
            let fewer = count.checked_sub(1)?;
            if self
                .count
                .compare_exchange(count, fewer, Release, Relaxed)
                .is_ok()
            {
                break count;
            }
        };
        loop {
            let found = (0..count)
                .rev()
                .chain(count..)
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
