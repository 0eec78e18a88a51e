//! The sizes of what a map's cells share. The model checkers get small ones, with which short tests
//! reach every case.

use crate::sync::SMALL;

/// The count of finished keys gets at most one stripe for this many keys of capacity.
pub(super) const KEYS_PER_STRIPE: usize = if SMALL { 2 } else { 64 };
pub(super) const MAX_STRIPES: usize = 256;

/// How many wakers are taken out under one hold of the waiters' lock.
pub(super) const BATCH: usize = if SMALL { 1 } else { 32 };
