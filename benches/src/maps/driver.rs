//! The timed loops. Each is compiled for each map, and the harness calls it once a batch.

use std::vec::IntoIter;

use crate::harness::stopwatch::{Clock, Stopwatch, Untimed};

/// Lookups for each insert in a mixed batch, which makes them 95% of it.
pub const GETS_PER_INSERT: usize = 19;
const INSERTS_PER_BATCH: usize = 1000;

/// A summary of a batch's answers, cheap enough to keep inside a timed loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub found: u64,
    /// The sum of the values found.
    pub sum: u64,
    /// Inserts whose key was new.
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
        let mut tally: Self = Self::default();
        for answer in answers {
            tally.count(answer);
        }
        tally
    }
}

pub enum Batch<'a, K> {
    Get(&'a [K]),
    GetMany(&'a [K]),
    /// Takes a batch's worth of pairs, or what is left.
    Insert(&'a mut IntoIter<(K, u64)>),
    /// Takes one pair after every [`GETS_PER_INSERT`] keys.
    Mix(&'a [K], &'a mut IntoIter<(K, u64)>),
}

/// A map as the harness sees it.
pub trait Driver<K>: Send + Sync {
    /// Runs a batch. With a stopwatch, it times each call on the map.
    fn run(&self, batch: Batch<'_, K>, watch: Option<&mut Stopwatch>) -> Tally;

    /// Calls `shrink_to_fit`, and says whether the map has one.
    fn shrink(&mut self) -> bool {
        false
    }
}

/// A map's single calls.
pub(super) trait Calls<K> {
    /// Inserts unless the key is there, and says whether it did.
    fn put(&self, key: K, value: u64) -> bool;

    fn find(&self, key: &K) -> Option<u64>;

    /// The map's best way to read many keys.
    #[inline(always)]
    fn find_many(&self, keys: &[K]) -> Tally {
        keys.iter().map(|key| self.find(key)).collect()
    }
}

pub(super) fn run<K>(
    map: &impl Calls<K>,
    batch: Batch<'_, K>,
    watch: Option<&mut Stopwatch>,
) -> Tally {
    match watch {
        Some(watch) => run_with(map, batch, watch),
        None => run_with(map, batch, &mut Untimed),
    }
}

fn run_with<K>(map: &impl Calls<K>, batch: Batch<'_, K>, clock: &mut impl Clock) -> Tally {
    match batch {
        Batch::Get(keys) => get(map, keys, clock),
        Batch::GetMany(keys) => clock.time(|| get_many(map, keys)),
        Batch::Insert(pairs) => insert(map, pairs, clock),
        Batch::Mix(keys, pairs) => mix(map, keys, pairs, clock),
    }
}

// The loops stay out of line so that a profile names them.

#[inline(never)]
fn get<K>(map: &impl Calls<K>, keys: &[K], clock: &mut impl Clock) -> Tally {
    let mut tally: Tally = Tally::default();
    for key in keys {
        tally.count(clock.time(|| map.find(key)));
    }
    tally
}

#[inline(never)]
fn get_many<K>(map: &impl Calls<K>, keys: &[K]) -> Tally {
    map.find_many(keys)
}

#[inline(never)]
fn insert<K>(map: &impl Calls<K>, pairs: &mut IntoIter<(K, u64)>, clock: &mut impl Clock) -> Tally {
    let mut tally: Tally = Tally::default();
    for (key, value) in pairs.take(INSERTS_PER_BATCH) {
        tally.inserted += u64::from(clock.time(|| map.put(key, value)));
    }
    tally
}

#[inline(never)]
fn mix<K>(
    map: &impl Calls<K>,
    keys: &[K],
    pairs: &mut IntoIter<(K, u64)>,
    clock: &mut impl Clock,
) -> Tally {
    let mut tally: Tally = Tally::default();
    for (keys, (new, value)) in keys.chunks(GETS_PER_INSERT).zip(pairs) {
        for key in keys {
            tally.count(clock.time(|| map.find(key)));
        }
        tally.inserted += u64::from(clock.time(|| map.put(new, value)));
    }
    tally
}
