//! Short cuts into the list.
//!
//! A bucket is a link with no node around it, named by its *start*: it sits in the list just before
//! the hashes from there up. Level 0 has the bucket that starts at 0, and each later level halves
//! every range. So more buckets only add links to the list, and no entry moves.

use std::alloc::Layout;
use std::ptr::NonNull;

use super::node::{FLAG_BITS, Link, Word};
use crate::math::sizes::cache::BUCKETS_PER_ENTRY;
use crate::raw::memory::{self, OncePtr};
use crate::sync::AtomicU32;
use crate::sync::Ordering::Relaxed;

/// A start must leave room for the flags of a word.
const LEVELS: usize = (u32::BITS - FLAG_BITS + 1) as usize;

pub(super) struct Buckets<T> {
    /// The bits of a hash that name its bucket.
    mask: AtomicU32,
    /// Each is from `allocate`.
    levels: [OncePtr<Link<T>>; LEVELS],
    /// How many buckets have been given to a thread to link.
    claimed: AtomicU32,
}

fn level_len(level: usize) -> usize {
    (1_usize << level).div_ceil(2)
}

/// The level of a bucket, and its index there.
#[inline]
fn locate(start: u32) -> (usize, usize) {
    let zeros = start.trailing_zeros();
    let index = u64::from(start) >> (zeros + 1);
    ((u32::BITS - zeros) as usize, index as usize)
}

impl<T> Buckets<T> {
    pub(super) fn new() -> Self {
        let buckets = Self {
            mask: AtomicU32::new(0),
            levels: std::array::from_fn(|_| OncePtr::new()),
            claimed: AtomicU32::new(1),
        };
        buckets.get_or_allocate(0).set(Word::END.ready());
        buckets
    }

    /// The bucket at `start`, if its level is allocated.
    #[inline]
    pub(super) fn get(&self, start: u32) -> Option<&Link<T>> {
        let (level, index) = locate(start);
        let links = self.levels.get(level)?.get()?;
        // SAFETY: a level lives as long as we do, and `locate` stays within its length.
        Some(unsafe { links.add(index).as_ref() })
    }

    pub(super) fn get_or_allocate(&self, start: u32) -> &Link<T> {
        if let Some(bucket) = self.get(start) {
            return bucket;
        }
        let (level, _) = locate(start);
        let links = allocate(level);
        if !self.levels[level].set(links) {
            // SAFETY: we allocated the links just now, and never shared them.
            unsafe { free(links, level) };
        }
        self.get(start).expect("the level is allocated")
    }

    /// A bucket in the list that starts at or shortly before `hash`, and its word.
    #[inline]
    pub(super) fn before(&self, hash: u32) -> (&Link<T>, Word<T>) {
        let mut start = hash & self.mask();
        loop {
            if let Some(bucket) = self.get(start) {
                let word = bucket.load();
                if word.is_ready() {
                    return (bucket, word);
                }
            }
            // Try the bucket that this one is being split from. The one at 0 is always ready.
            start &= start - 1;
        }
    }

    #[inline]
    pub(super) fn mask(&self) -> u32 {
        // Relaxed, as in `finish`: any mask is right, since `before` checks the bucket.
        self.mask.load(Relaxed)
    }

    /// The start of a new bucket for the caller to link, if there are too few for `len` entries.
    /// A level that is begun is finished.
    pub(super) fn claim(&self, len: u32) -> Option<u32> {
        // Relaxed, as in the CAS: only uniqueness matters.
        let claimed = self.claimed.load(Relaxed);
        let level_is_whole = claimed.is_power_of_two();
        let wanted = len.min(1 << (LEVELS - 2)) * BUCKETS_PER_ENTRY;
        if level_is_whole && wanted <= claimed {
            return None;
        }
        let race = self
            .claimed
            .compare_exchange(claimed, claimed + 1, Relaxed, Relaxed);
        // The top bit of the number gives the level, and is shifted out.
        race.ok()
            .map(|_| (2 * claimed + 1) << claimed.leading_zeros())
    }

    /// Notes that the bucket at `start` is linked. The last of a level puts the level to use.
    pub(super) fn finish(&self, start: u32) {
        // The last start of a level is all ones and then all zeros, which is that level's mask.
        let is_last = start.leading_ones() + start.trailing_zeros() == u32::BITS;
        if is_last {
            self.mask.fetch_max(start, Relaxed);
        }
    }
}

fn layout<T>(level: usize) -> Layout {
    Layout::array::<Link<T>>(level_len(level)).expect("the nodes already take more")
}

/// The links of a level, each at [`Word::END`].
fn allocate<T>(level: usize) -> NonNull<Link<T>> {
    let layout = layout::<T>(level);
    let start = memory::allocate(layout, layout.size()).unwrap_or_else(|error| error.raise());
    let links = start.cast::<Link<T>>();
    // loom's atomics must be constructed.
    if cfg!(quadmap_loom) {
        // SAFETY: the layout has room for them.
        (0..level_len(level)).for_each(|index| unsafe { links.add(index).write(Link::new()) });
    }
    links
}

/// # Safety
/// `links` came from `allocate` for this level, and nothing uses it afterwards.
unsafe fn free<T>(links: NonNull<Link<T>>, level: usize) {
    // SAFETY: passed on.
    unsafe {
        NonNull::slice_from_raw_parts(links, level_len(level)).drop_in_place();
        memory::free(links.cast(), layout::<T>(level));
    }
}

impl<T> Drop for Buckets<T> {
    fn drop(&mut self) {
        for (level, links) in self.levels.iter().enumerate() {
            if let Some(links) = links.get() {
                // SAFETY: we own the level, and every borrow of it has ended.
                unsafe { free(links, level) };
            }
        }
    }
}
