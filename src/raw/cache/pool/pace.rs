//! How many nodes are retired before a write collects them.
//!
//! A collection takes two flushes, and each of them visits every thread that has ever pinned, so it
//! is best shared among many writes. But a read drops nothing, so what the last write leaves waiting
//! may wait for ever. The period therefore follows what the entries can cost.

use std::mem;

use crate::math::sizes::cache::{COSTLY_PERIOD, PLAIN_PERIOD};
use crate::sync::Ordering::Relaxed;
use crate::sync::counts::AtomicU32;

/// The most retired nodes that start a collection.
const LONGEST_PERIOD: u32 = 252;

/// What has been retired since the last round began. Every access is Relaxed and a count can be
/// lost, which only puts a collection off.
pub(super) struct Pace {
    nodes: AtomicU32,
    /// The hash of the latest costly entry.
    latest: AtomicU32,
    /// How many costly entries had the hash of the one before them.
    repeats: AtomicU32,
}

/// Whether an entry may hold much more than a small node, or something scarce.
const fn is_costly<T>() -> bool {
    mem::needs_drop::<T>() || size_of::<T>() > 128
}

impl Pace {
    pub(super) fn new() -> Self {
        Self {
            nodes: AtomicU32::new(0),
            latest: AtomicU32::new(0),
            repeats: AtomicU32::new(0),
        }
    }

    #[inline]
    pub(super) fn count_node(&self) {
        add_one(&self.nodes);
    }

    #[inline]
    pub(super) fn count_entry<T>(&self, hash: u32) {
        self.count_node();
        if !is_costly::<T>() {
            return;
        }
        if self.latest.load(Relaxed) == hash {
            add_one(&self.repeats);
        } else {
            self.latest.store(hash, Relaxed);
        }
    }

    pub(super) fn reset(&self) {
        self.nodes.store(0, Relaxed);
        self.repeats.store(0, Relaxed);
    }

    #[inline]
    pub(super) fn retired(&self) -> u32 {
        self.nodes.load(Relaxed)
    }

    /// How many retired nodes start a collection, in a list of `len` entries.
    ///
    /// The other entries say nothing of the size of one that is replaced many times in a row, so that
    /// one is collected as if it were alone.
    #[inline]
    pub(super) fn period<T>(&self, len: u32) -> u32 {
        if !is_costly::<T>() {
            LONGEST_PERIOD.min(PLAIN_PERIOD + len / 2)
        } else if self.repeats.load(Relaxed) < COSTLY_PERIOD - 1 {
            LONGEST_PERIOD.min(COSTLY_PERIOD + len / 2)
        } else {
            COSTLY_PERIOD
        }
    }
}

#[inline]
fn add_one(count: &AtomicU32) {
    count.store(count.load(Relaxed).saturating_add(1), Relaxed);
}
