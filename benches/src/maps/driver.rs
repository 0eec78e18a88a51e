//! The timed loops. Each is compiled for each map, and the harness calls it once a batch.

use std::vec::IntoIter;

use crate::harness::Stopwatch;

/// Lookups for each insert in a mixed batch, which makes them 95% of it.
pub const GETS_PER_INSERT: usize = 19;
/// Calls in a batch. A pin or lock "per batch" covers this many.
pub const BATCH: usize = 50 * GETS_PER_INSERT;

/// A summary of a batch's answers, cheap enough to keep inside a timed loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub found: u64,
    /// The sum of the values found.
    pub sum: u64,
    /// Inserts whose value was stored.
    pub inserted: u64,
}

impl Tally {
    #[inline(always)]
    fn count(&mut self, answer: Option<u64>) {
        if let Some(value) = answer {
            self.found += 1;
            self.sum = self.sum.wrapping_add(value);
        }
    }
}

impl FromIterator<Option<u64>> for Tally {
    #[inline(always)]
    fn from_iter<I: IntoIterator<Item = Option<u64>>>(answers: I) -> Self {
        let mut tally = Self::default();
        for answer in answers {
            tally.count(answer);
        }
        tally
    }
}

pub type Pairs<K> = IntoIter<(K, u64)>;

/// What a batch does with its keys, or with a batch's worth of its pairs.
pub enum Op<'a> {
    Get,
    GetMany,
    /// Each lookup waits for the one before.
    GetDependent,
    Insert,
    GetOrInsert,
    /// Inserts one pair after every [`GETS_PER_INSERT`] keys.
    Mix,
    /// As `Get`, `Insert` or `Mix`, by what it is given, and times each call.
    Timed(&'a mut Stopwatch),
}

/// A map as the harness sees it.
pub trait Driver<K>: Send + Sync {
    fn run(&self, op: Op<'_>, keys: &[K], pairs: &mut Pairs<K>) -> Tally;

    /// Calls `shrink_to_fit`, and says whether the map has one.
    fn shrink(&mut self) -> bool {
        false
    }

    /// dashmap's shards.
    fn shards(&self) -> Option<usize> {
        None
    }

    /// A `QuadMap`'s capacity.
    fn capacity(&self) -> Option<usize> {
        None
    }
}

/// A map's single calls.
pub trait Calls<K> {
    /// Inserts unless the key is there, and says whether it did.
    fn put(&self, key: K, value: u64) -> bool;

    fn get_or_put(&self, key: K, value: u64) -> u64;

    fn find(&self, key: &K) -> Option<u64>;

    /// The map's best way to read many keys.
    #[inline(always)]
    fn find_many(&self, keys: &[K]) -> Tally {
        keys.iter().map(|key| self.find(key)).collect()
    }
}

pub fn run<K>(map: &impl Calls<K>, op: Op<'_>, keys: &[K], pairs: &mut Pairs<K>) -> Tally {
    match op {
        Op::Get => apart(|| keys.iter().map(|key| map.find(key)).collect()),
        Op::GetMany => apart(|| map.find_many(keys)),
        Op::GetDependent => apart(|| {
            let (mut tally, mut next) = (Tally::default(), 0);
            while let Some(key) = keys.get(next) {
                tally.count(map.find(key));
                // The top bit is always 0, but the processor must wait for the value to learn that.
                next += 1 + (tally.sum >> 63) as usize;
            }
            tally
        }),
        Op::Insert => insert(pairs, |key, value| map.put(key, value)),
        Op::GetOrInsert => insert(pairs, |key, value| map.get_or_put(key, value) == value),
        Op::Mix => apart(|| {
            let mut tally = Tally::default();
            for (keys, (new, value)) in keys.chunks(GETS_PER_INSERT).zip(pairs) {
                for key in keys {
                    tally.count(map.find(key));
                }
                tally.inserted += u64::from(map.put(new, value));
            }
            tally
        }),
        Op::Timed(watch) => apart(|| {
            let (mut tally, mut chunks) = (Tally::default(), keys.chunks(GETS_PER_INSERT));
            for _ in 0..if keys.is_empty() { BATCH } else { chunks.len() } {
                for key in chunks.next().unwrap_or_default() {
                    tally.count(watch.time(|| map.find(key)));
                }
                if let Some((new, value)) = pairs.next() {
                    tally.inserted += u64::from(watch.time(|| map.put(new, value)));
                }
            }
            tally
        }),
    }
}

/// Keeps each loop in a function of its own, so that no other affects its code.
#[inline(never)]
fn apart(body: impl FnOnce() -> Tally) -> Tally {
    body()
}

#[inline(never)]
fn insert<K>(pairs: &mut Pairs<K>, put: impl Fn(K, u64) -> bool) -> Tally {
    let mut tally = Tally::default();
    for (key, value) in pairs.take(BATCH) {
        tally.inserted += u64::from(put(key, value));
    }
    tally
}
