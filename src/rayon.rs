//! Parallel iteration and filling, with the `rayon` feature.
//!
//! `par_iter` yields what `iter` would. In a parallel `collect` or `par_extend`, as in a sequential
//! one, the first value of a repeated key wins: first in the order of the iterator.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};

use rayon::iter::plumbing::UnindexedConsumer;
use rayon::iter::{
    FromParallelIterator, IntoParallelIterator, ParallelExtend, ParallelIterator, split,
};

use crate::math::slot::Hash32;
use crate::raw::table;
use crate::{FixedMap, QuadMap, QuadSet};

/// The entries of a map, in parallel.
#[must_use = "iterators are lazy"]
pub struct ParIter<'a, K, V>(table::Iter<'a, (K, V)>);

/// The items of a set, in parallel.
#[must_use = "iterators are lazy"]
pub struct ParSetIter<'a, T>(ParIter<'a, T, ()>);

impl<'a, K: Sync, V: Sync> ParallelIterator for ParIter<'a, K, V> {
    type Item = (&'a K, &'a V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        let halve = |mut entries: table::Iter<'a, (K, V)>| {
            let later: Option<table::Iter<'a, (K, V)>> = entries.split();
            (entries, later)
        };
        (split(self.0, halve).flat_map_iter(crate::map::Iter)).drive_unindexed(consumer)
    }
}

impl<'a, T: Sync> ParallelIterator for ParSetIter<'a, T> {
    type Item = &'a T;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        self.0.map(|(item, ())| item).drive_unindexed(consumer)
    }
}

impl<K, V> Debug for ParIter<'_, K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParIter").finish_non_exhaustive()
    }
}

impl<T> Debug for ParSetIter<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParSetIter").finish_non_exhaustive()
    }
}

impl<'a, K: Sync, V: Sync, S> IntoParallelIterator for &'a QuadMap<K, V, S> {
    type Item = (&'a K, &'a V);
    type Iter = ParIter<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter(self.table.iter())
    }
}

impl<'a, K: Sync, V: Sync, S> IntoParallelIterator for &'a FixedMap<K, V, S> {
    type Item = (&'a K, &'a V);
    type Iter = ParIter<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter(self.table.iter())
    }
}

impl<'a, T: Sync, S> IntoParallelIterator for &'a QuadSet<T, S> {
    type Item = &'a T;
    type Iter = ParSetIter<'a, T>;

    fn into_par_iter(self) -> Self::Iter {
        ParSetIter(self.map.into_par_iter())
    }
}

/// Hashed pairs in their order, dealt into shards so that equal keys share one.
type Shards<K, V> = Vec<Vec<(Hash32, (K, V))>>;

/// Extends a shared map. The pairs are buffered first, which is what keeps their order.
impl<K, V, S> ParallelExtend<(K, V)> for &QuadMap<K, V, S>
where
    K: Hash + Eq + Send + Sync,
    V: Send + Sync,
    S: BuildHasher + Sync,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        // Odd, so that the keys of one shard do not share tag bits.
        let count: usize = 4 * rayon::current_num_threads() + 1;
        let empty = || -> Shards<K, V> { (0..count).map(|_| Vec::new()).collect() };
        let deal = |mut shards: Shards<K, V>, pair: (K, V)| {
            let hash: Hash32 = Hash32::mix(self.hasher.hash_one(&pair.0));
            shards[hash.0 as usize % count].push((hash, pair));
            shards
        };
        let runs: Vec<Shards<K, V>> = pairs.into_par_iter().fold(empty, deal).collect();

        let mut by_shard: Vec<Shards<K, V>> = (0..count).map(|_| Vec::new()).collect();
        for run in runs {
            (by_shard.iter_mut().zip(run)).for_each(|(shard, part)| shard.push(part));
        }
        by_shard.into_par_iter().for_each(|shard| {
            self.insert_hashed(shard.into_iter().flatten());
        });
    }
}

impl<K, V, S> ParallelExtend<(K, V)> for QuadMap<K, V, S>
where
    K: Hash + Eq + Send + Sync,
    V: Send + Sync,
    S: BuildHasher + Sync,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        (&*self).par_extend(pairs);
    }
}

impl<K, V, S> FromParallelIterator<(K, V)> for QuadMap<K, V, S>
where
    K: Hash + Eq + Send + Sync,
    V: Send + Sync,
    S: BuildHasher + Default + Sync,
{
    fn from_par_iter<I: IntoParallelIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map: Self = Self::default();
        map.par_extend(pairs);
        map
    }
}

/// Extends a shared set. Which of several equal items is kept is not defined.
impl<T: Hash + Eq + Send + Sync, S: BuildHasher + Sync> ParallelExtend<T> for &QuadSet<T, S> {
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, items: I) {
        items.into_par_iter().for_each(|item| {
            self.insert(item);
        });
    }
}

impl<T: Hash + Eq + Send + Sync, S: BuildHasher + Sync> ParallelExtend<T> for QuadSet<T, S> {
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, items: I) {
        (&*self).par_extend(items);
    }
}

impl<T, S> FromParallelIterator<T> for QuadSet<T, S>
where
    T: Hash + Eq + Send + Sync,
    S: BuildHasher + Default + Sync,
{
    fn from_par_iter<I: IntoParallelIterator<Item = T>>(items: I) -> Self {
        let mut set: Self = Self::default();
        set.par_extend(items);
        set
    }
}
