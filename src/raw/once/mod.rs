//! What `OnceMap` adds to the table: a cell for each key, and what the cells of one map share.
//! `static_ref` is how a hasher reaches its key, which is drawn once.

pub(crate) mod cell;
pub(crate) mod counter;
mod park;
mod sizes;
#[cfg(not(quadmap_loom))]
pub(crate) mod static_ref;
pub(crate) mod waiters;

use crate::sync::const_fn;
use counter::Counter;
use waiters::Waiters;

/// Every call on a cell must pass the same one, or a waiter may sleep for ever.
pub(crate) struct Shared {
    pub(crate) waiters: Waiters,
    /// The number of cells that have a value.
    pub(crate) finished: Counter,
    #[cfg(all(quadmap_loom, not(quadmap_internals)))]
    pub(crate) watch: crate::sync::steps::OnceWatch,
}

impl Shared {
    const_fn! {
        pub(crate) fn new(finished: usize) -> Self {
            Self {
                waiters: Waiters::new(),
                finished: Counter::new(finished),
                #[cfg(all(quadmap_loom, not(quadmap_internals)))]
                watch: Default::default(),
            }
        }
    }
}
