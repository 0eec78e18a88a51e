//! The sizes that shrink for the checkers, so that a few keys reach every step of a growth.

use crate::sync::SMALL;

/// The size in an ordinary build, under Miri, and under loom or another checker of schedules.
const fn scaled(usual: usize, miri: usize, small: usize) -> usize {
    match (SMALL, cfg!(miri)) {
        (true, _) => small,
        (false, true) => miri,
        (false, false) => usual,
    }
}

/// Whether this build has any of the smaller sizes.
pub(crate) const SCALED_DOWN: bool = SMALL || cfg!(miri);

/// The capacity that a growing table starts with.
pub(crate) const FIRST_CAPACITY: usize = scaled(7, 7, 1);
/// How many slots an insert migrates during a growth.
pub(crate) const CHUNK: usize = scaled(1024, 16, 2);
/// How many slots an insert prefaults or decommits.
pub(crate) const PIECE: usize = scaled(16 << 10, 32, 4);
/// A final index of up to this many entries is copied before its successor is shared, which takes
/// no CAS. Each thread that races to grow the table does that work, so it is bounded like a chunk.
pub(crate) const PREFILLED: u32 = scaled(512, 14, 1) as u32;

/// The fewest handles in a block, but for the last.
pub(crate) const LEAST_BLOCK: u32 = scaled(12, 4, 2) as u32;
/// A generation has a lane for this many handles, up to [`USUAL_LANES`]. Small blocks slow a lone
/// thread, so only a table that threads have been seen to crowd gets more.
pub(crate) const HANDLES_PER_FIRST_LANE: u32 = scaled(64, 8, 2) as u32;
/// Only a very large generation has more lanes than this.
pub(crate) const USUAL_LANES: u32 = scaled(64, 64, 2) as u32;
/// How many handles the first row of a free list holds.
pub(crate) const FIRST_FREE_ROW: usize = scaled(16, 16, 1);
/// The bytes of stack that stand in for a bitmap of the cells, where memory is refused.
pub(crate) const STACK_BITMAP: usize = scaled(8 << 10, 2, 1);

/// Data smaller than this is read from a core's own cache, and prefetching only adds work.
pub(crate) const CACHED_BYTES: usize = scaled(1 << 20, 1, 1);
