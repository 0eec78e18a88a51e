//! A set of entries, found by hash and a caller's equality. Its interface is safe.
//!
//! This layer is compiled for each type of entry, so it only reads, writes, compares and drops them.
//! All the rest is in [`storage`](super::storage).

mod batch;
mod cells;
mod copy;
mod drain;
mod exclusive;
mod insert;
mod iter;
mod lookup;
#[cfg(all(quadmap_loom, not(quadmap_internals)))]
mod modelled;
mod numbered;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

pub(crate) use drain::{Drain, IntoIter};
pub(crate) use insert::Reason;
#[cfg(not(all(quadmap_loom, not(quadmap_internals))))]
pub(crate) use iter::Iter;
pub(crate) use iter::IterMut;
pub(crate) use lookup::{Found, Vacancy};
#[cfg(all(quadmap_loom, not(quadmap_internals)))]
pub(crate) use modelled::Iter;
pub(crate) use numbered::{Numbered, NumberedVacancy};

use super::storage::cells::{CellType, Segment};
use super::storage::chain::Chain;
use super::storage::generation::HashCell;
use crate::error::TryReserveError;
use crate::math::plan::Plan;
use crate::math::shape::Kind;
use crate::math::slot::{Handle, Hash32};
use crate::sync::{const_fn, user_model};

/// Hashes an entry again, for a table that stores no hashes; `None` for one that does.
pub(crate) type Rehash<'f, T> = Option<&'f dyn Fn(&T) -> Hash32>;

pub(crate) struct Table<T> {
    /// Its cells hold `T`s.
    chain: Chain,
    /// The table drops `T`s. It also takes them through `&self`, so it is invariant in `T`.
    owns: PhantomData<(T, *mut T)>,
    #[cfg(all(quadmap_loom, not(quadmap_internals)))]
    pub(crate) watch: crate::sync::steps::TableWatch,
}

// SAFETY: the table owns its entries and everything that its pointers lead to, so sending it sends
// the entries and nothing else.
unsafe impl<T: Send> Send for Table<T> {}

// SAFETY: threads that share the table share its entries, hence `Sync`. One of them may insert an
// entry that another drops, hence `Send`. All else that they write is atomic, or is
// published with an entry.
unsafe impl<T: Send + Sync> Sync for Table<T> {}

// A panic in user code leaves the table whole, so only the entries matter.
impl<T: UnwindSafe> UnwindSafe for Table<T> {}
impl<T: UnwindSafe + RefUnwindSafe> RefUnwindSafe for Table<T> {}

// Entries are on the heap, and the table never pins them.
impl<T> Unpin for Table<T> {}

impl<T> Table<T> {
    const CELL: CellType = CellType::of::<T>();

    const_fn! {
        pub(crate) fn new(plan: Plan) -> Self {
            Self {
                chain: Chain::new(plan),
                owns: PhantomData,
                #[cfg(all(quadmap_loom, not(quadmap_internals)))]
                watch: crate::sync::steps::TableWatch::new(plan.kind),
            }
        }
    }

    /// A table that takes `keys` keys without growing.
    pub(crate) fn with_capacity(plan: Plan, keys: usize) -> Result<Self, TryReserveError> {
        let table = Self::new(plan);
        table.make_room(plan.with_headroom(keys))?;
        Ok(table)
    }

    pub(crate) fn plan(&self) -> Plan {
        self.chain.plan
    }

    /// A user's loom model may hide a racing insert from this, so no `unsafe` code may rest on it.
    pub(crate) fn len(&self) -> usize {
        user_model!(return self.watch.len(|| self.chain.len()));
        self.chain.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        user_model!(return self.len() == 0);
        self.chain.is_empty()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.chain.capacity()
    }

    pub(crate) fn slots(&self) -> usize {
        self.chain.slots()
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        self.chain.allocated_bytes(Self::CELL)
    }

    /// Makes room for `additional` more keys from any number of threads, and finishes any growth.
    pub(crate) fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        let keys = self.len().saturating_add(additional);
        if keys > self.capacity() {
            self.make_room(self.plan().with_headroom(keys))?;
        }
        self.chain.finish_resize();
        Ok(())
    }

    /// Makes the capacity at least `keys`, and leaves the migration to the inserts that follow.
    pub(crate) fn make_room(&self, keys: usize) -> Result<(), TryReserveError> {
        self.chain.make_room(keys, Self::CELL)
    }
}

/// Calls `with` on the form of `rehash` that the storage takes, for a table of `plan`. That form must
/// be given only published cells of a table of `T`s.
fn with_cell_hasher<T, R>(
    plan: Plan,
    rehash: Rehash<'_, T>,
    with: impl FnOnce(HashCell<'_>) -> R,
) -> R {
    assert_eq!(rehash.is_some(), plan.kind == Kind::Fixed);
    let hash_cell = rehash.map(|rehash| {
        // SAFETY: as said above. The storage hashes no other cells.
        move |segment: Segment, handle: Handle| rehash(unsafe { segment.cell(handle).get() })
    });
    with(hash_cell.as_ref().map(|hash_cell| hash_cell as _))
}
