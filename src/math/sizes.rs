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

/// The sizes of a `Cache`.
pub(crate) mod cache {
    use super::scaled;

    /// A size that only loom changes, since a model can afford few writes.
    const fn modelled(usual: usize, loom: usize) -> usize {
        if cfg!(quadmap_loom) { loom } else { usual }
    }

    /// The fewest buckets for each entry. With 2, most hits are on the first node that they meet.
    pub(crate) const BUCKETS_PER_ENTRY: u32 = scaled(2, 2, 1) as u32;
    /// How many cache lines the threads' own state is spread over.
    pub(crate) const STRIPES: usize = scaled(8, 8, 2);
    /// With fewer entries, stripes would be most of a cache's memory.
    pub(crate) const SPREAD_FROM: u32 = scaled(16, 16, 4) as u32;
    /// How many versions are shared by the fills that can have no node.
    pub(crate) const VERSIONS: usize = scaled(256, 16, 1);

    /// Entries, in the list or waiting, may number twice the capacity and this many more.
    pub(crate) const SLACK: usize = modelled(4096, 2);
    /// A fill takes no node while this many empty ones wait, and a sixteenth of the capacity more.
    pub(crate) const EMPTY_NODES: usize = modelled(1024, 6);
    /// The fewest retired nodes that start a collection, if entries are small and own nothing.
    pub(crate) const PLAIN_PERIOD: u32 = scaled(60, 12, 60) as u32;
    /// The same for any other entries. A loom model collects only where it says so.
    pub(crate) const COSTLY_PERIOD: u32 = modelled(4, PLAIN_PERIOD as usize) as u32;
    /// How often `reclaim` flushes before it takes the epoch to be held up. Two would do, but a flush
    /// runs only eight of crossbeam-epoch's bags, and ours may queue behind those of other crates and
    /// of every thread that has just exited.
    pub(crate) const FLUSHES: usize = modelled(scaled(512, 32, 512), 2);
}
