//! Where text is kept. The model checkers get small sizes, with which short tests reach every case.

use crate::sync::SMALL;

/// Text up to this long lies in its cell, which saves a hit one cache miss.
pub(super) const INLINE: usize = if SMALL { 1 } else { 23 };
/// Text this long has an allocation of its own, so that no chunk ends in a large gap.
pub(super) const LONG: usize = if SMALL { 4 } else { 256 };

/// How many threads can pack text at once.
pub(super) const LANES: usize = if SMALL { 2 } else { 64 };
/// How many busy lanes a thread passes before it allocates instead.
pub(super) const TRIES: usize = if SMALL { 1 } else { 3 };

/// The bounds on the bytes of a lane's chunks, after the first.
pub(super) const LEAST_CHUNK: usize = if SMALL { 2 } else { 1 << 10 };
pub(super) const MOST_CHUNK: usize = 2 << 20;
