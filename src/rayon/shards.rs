//! Buffers a parallel iterator in shards by hash. Equal keys share a shard, and keep their order in
//! it, so that one thread can insert each shard.
//!
//! rayon may split an input down to single items. So nothing is allocated for each shard until a
//! run of items is long enough to outweigh it.

use rayon::iter::ParallelIterator;

use crate::hasher::FastHashBuilder;
use crate::math::slot::Hash32;
use crate::set::QuadSet;

/// How many items of a full run go to each shard, on average.
const PART: usize = 256;
/// One key in this many is sampled, to estimate how many are distinct.
const SAMPLE: usize = 64;

pub(super) struct Shards<T> {
    /// The parts of each shard, in order.
    pub(super) parts: Vec<Vec<Part<T>>>,
    /// How many keys to make room for: one for each item, unless many are repeats.
    pub(super) expected_keys: usize,
}

/// The items of one run that belong to one shard, in order.
pub(super) struct Part<T> {
    items: Vec<T>,
    /// Empty unless [`Self::KEEPS_HASHES`].
    hashes: Vec<Hash32>,
}

/// Consecutive items of the input.
struct Stretch<T> {
    /// The earlier items: runs that have been split into a part for each shard.
    runs: Vec<Vec<Part<T>>>,
    /// The later ones, which are fewer than a full run.
    tail: Vec<T>,
}

/// Splits runs into parts.
struct Splitter<'a, H> {
    hash: &'a H,
    shards: usize,
    sample: QuadSet<u32, FastHashBuilder>,
}

impl<T: Send> Shards<T> {
    pub(super) fn collect(
        items: impl ParallelIterator<Item = T>,
        hash: &(impl Fn(&T) -> Hash32 + Sync),
    ) -> Self {
        // Several shards for each thread, so that none is left long with the last. With very many
        // threads that would make runs, which are buffered twice as they are split, too long.
        let shards = match rayon::current_num_threads() {
            1 => 1,
            threads => (4 * threads).min(threads.max(64)),
        };
        let sample = QuadSet::default();
        let mut splitter = Splitter {
            hash,
            shards,
            sample,
        };
        let empty = || Stretch {
            runs: Vec::new(),
            tail: Vec::new(),
        };
        let mut all = items
            .fold(empty, |stretch, item| splitter.push(stretch, item))
            .reduce(empty, |left, right| splitter.join(left, right));
        if all.runs.is_empty() {
            // A short input is not worth so many shards.
            splitter.shards = all.tail.len().div_ceil(PART);
        }
        splitter.end_run(&mut all);

        let mut parts: Vec<Vec<_>> = (0..splitter.shards).map(|_| Vec::new()).collect();
        let mut len = 0;
        for (shard, part) in all.runs.into_iter().flat_map(|run| (0..).zip(run)) {
            if !part.items.is_empty() {
                len += part.items.len();
                parts[shard].push(part);
            }
        }
        // With a margin, since a sample may be low by chance, and a small one far too low.
        let estimate = (splitter.sample.len() + 8).saturating_mul(SAMPLE + SAMPLE / 4);
        let expected_keys = estimate.min(len);
        Self {
            parts,
            expected_keys,
        }
    }
}

impl<T> Part<T> {
    /// A hash would double the buffer of the smallest items, and they are quick to hash again.
    const KEEPS_HASHES: bool = size_of::<T>() > size_of::<Hash32>();

    fn with_capacity(len: usize) -> Self {
        Self {
            items: Vec::with_capacity(len),
            hashes: Vec::with_capacity(if Self::KEEPS_HASHES { len } else { 0 }),
        }
    }

    #[inline]
    fn push(&mut self, hash: Hash32, item: T) {
        self.items.push(item);
        if Self::KEEPS_HASHES {
            self.hashes.push(hash);
        }
    }

    /// The items with their hashes.
    pub(super) fn hashed(self, hash: impl Fn(&T) -> Hash32) -> impl Iterator<Item = (Hash32, T)> {
        let mut kept = self.hashes.into_iter();
        let with_hash = move |item| (kept.next().unwrap_or_else(|| hash(&item)), item);
        self.items.into_iter().map(with_hash)
    }
}

impl<H> Splitter<'_, H> {
    #[inline]
    fn push<T>(&self, mut stretch: Stretch<T>, item: T) -> Stretch<T>
    where
        H: Fn(&T) -> Hash32,
    {
        stretch.tail.push(item);
        if stretch.tail.len() >= self.shards * PART {
            self.end_run(&mut stretch);
        }
        stretch
    }

    fn join<T>(&self, mut left: Stretch<T>, mut right: Stretch<T>) -> Stretch<T>
    where
        H: Fn(&T) -> Hash32,
    {
        if !right.runs.is_empty() {
            self.end_run(&mut left);
            left.runs.append(&mut right.runs);
        }
        if left.tail.is_empty() {
            left.tail = right.tail;
        } else {
            left.tail.reserve_exact(right.tail.len());
            left.tail.append(&mut right.tail);
        }
        if left.tail.len() >= self.shards * PART {
            self.end_run(&mut left);
        }
        left
    }

    /// Splits the tail into parts that have no room to spare.
    #[inline(never)]
    fn end_run<T>(&self, stretch: &mut Stretch<T>)
    where
        H: Fn(&T) -> Hash32,
    {
        if stretch.tail.is_empty() {
            return;
        }
        let hashes: Vec<_> = stretch.tail.iter().map(self.hash).collect();
        let mut lengths = vec![0; self.shards];
        for &hash in &hashes {
            lengths[bucket(hash, self.shards)] += 1;
            if bucket(hash, SAMPLE) == 0 {
                self.sample.insert(hash.0);
            }
        }
        let mut run: Vec<_> = lengths.into_iter().map(Part::with_capacity).collect();
        for (hash, item) in hashes.into_iter().zip(std::mem::take(&mut stretch.tail)) {
            run[bucket(hash, self.shards)].push(hash, item);
        }
        stretch.runs.push(run);
    }
}

/// Which of `buckets` a hash falls in. It is mixed again, so that the keys of one share neither a
/// stretch of the table nor their tags.
#[inline]
fn bucket(hash: Hash32, buckets: usize) -> usize {
    let mixed = u64::from(hash.0.wrapping_mul(0x2c1b_3c6d));
    ((mixed * buckets as u64) >> u32::BITS) as usize
}
