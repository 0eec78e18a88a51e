//! A set of entries, found by hash and a caller's equality. Its interface is safe.

mod batch;
mod cells;
mod drain;
mod exclusive;
mod insert;
mod iter;
mod lookup;
mod numbered;
mod survey;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

pub(crate) use drain::{Drain, IntoIter};
pub(crate) use insert::{Reason, Vacancy};
pub(crate) use iter::{Iter, IterMut};
pub(crate) use lookup::Found;
pub(crate) use numbered::{Numbered, NumberedVacancy};
pub(crate) use survey::Rehash;

use super::storage::chain::Chain;
use super::storage::generation::Generation;
use super::storage::spares::Spares;
use crate::error::TryReserveError;
use crate::math::plan::Plan;
use crate::sync::const_fn;

pub(crate) struct Table<T> {
    chain: Chain<T>,
    spares: Spares,
    /// The table drops `T`s. It also takes them through `&self`, so it is invariant in `T`.
    owns: PhantomData<(T, *mut T)>,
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
    const_fn! {
        pub(crate) fn new(plan: Plan) -> Self {
            Self { chain: Chain::new(plan), spares: Spares::new(), owns: PhantomData }
        }
    }

    /// A table that takes `keys` keys without growing.
    pub(crate) fn with_capacity(plan: Plan, keys: usize) -> Result<Self, TryReserveError> {
        let table = Self::new(plan);
        table.try_reserve(keys)?;
        Ok(table)
    }

    pub(crate) fn plan(&self) -> Plan {
        self.chain.plan
    }

    pub(crate) fn len(&self) -> usize {
        self.chain.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        let newest = self.chain.newest();
        newest.map_or(0, |newest| newest.shape.capacity as usize)
    }

    pub(crate) fn slots(&self) -> usize {
        self.chain.newest().map_or(0, |newest| newest.index.len())
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        self.chain.first().map_or(0, Generation::allocated_bytes) + self.spares.allocated_bytes()
    }

    pub(crate) fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        let keys = self.len().saturating_add(additional);
        if keys <= self.capacity() {
            return Ok(());
        }
        self.chain.reserve(self.plan().with_headroom(keys))
    }
}
