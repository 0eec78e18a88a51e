//! Parallel `collect` and `par_extend`, in which the first value of a key wins.

use std::hash::{BuildHasher, Hash};

use rayon::iter::{FromParallelIterator, IntoParallelIterator, ParallelExtend, ParallelIterator};

use super::shards::Shards;
use crate::map::QuadMap;
use crate::set::QuadSet;
use crate::sync::user_model;

/// Extends a shared map. On a repeated key the first value wins.
impl<K, V, S> ParallelExtend<(K, V)> for &QuadMap<K, V, S>
where
    K: Hash + Eq + Send + Sync,
    V: Send + Sync,
    S: BuildHasher + Sync,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        // rayon's threads are outside the model, so they may not insert.
        user_model!(return self.extend(pairs.into_par_iter().collect::<Vec<_>>()));
        let hash = |(key, _): &(K, V)| self.hash(key);
        let shards = Shards::collect(pairs.into_par_iter(), &hash);
        let _ = self.reserve_for_hint(shards.expected_keys);
        shards.parts.into_par_iter().for_each(|shard| {
            self.insert_hashed(shard.into_iter().flat_map(|part| part.hashed(hash)));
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
        ParallelExtend::par_extend(&mut &*self, pairs);
    }
}

impl<K, V, S> FromParallelIterator<(K, V)> for QuadMap<K, V, S>
where
    K: Hash + Eq + Send + Sync,
    V: Send + Sync,
    S: BuildHasher + Default + Sync,
{
    fn from_par_iter<I: IntoParallelIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.par_extend(pairs);
        map
    }
}

/// Extends a shared set. Of several equal items the first is kept.
impl<T: Hash + Eq + Send + Sync, S: BuildHasher + Sync> ParallelExtend<T> for &QuadSet<T, S> {
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, items: I) {
        let pairs = items.into_par_iter().map(|item| (item, ()));
        ParallelExtend::par_extend(&mut &self.map, pairs);
    }
}

impl<T: Hash + Eq + Send + Sync, S: BuildHasher + Sync> ParallelExtend<T> for QuadSet<T, S> {
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, items: I) {
        ParallelExtend::par_extend(&mut &*self, items);
    }
}

impl<T, S> FromParallelIterator<T> for QuadSet<T, S>
where
    T: Hash + Eq + Send + Sync,
    S: BuildHasher + Default + Sync,
{
    fn from_par_iter<I: IntoParallelIterator<Item = T>>(items: I) -> Self {
        let mut set = Self::default();
        set.par_extend(items);
        set
    }
}
