//! Parallel iteration and filling, with the `rayon` feature.
//!
//! `par_iter` yields what `iter` would. In a parallel `collect` or `par_extend`, as in a sequential
//! one, the first value of a repeated key wins: first in the order of the iterator.
//!
//! ```
//! use quadmap::QuadMap;
//! use rayon::prelude::*;
//!
//! let first: QuadMap<u32, u32> = (0..1000).into_par_iter().map(|n| (n % 10, n)).collect();
//! assert_eq!(first[&7], 7);
//! assert_eq!(first.par_iter().map(|(_, n)| n).sum::<u32>(), 45);
//! ```
//!
//! To keep that order, these two calls buffer every item before they insert any, as they do for
//! std's collections. For a long stream with few distinct keys, where any value will do, call
//! `insert` in a `for_each`, which buffers nothing.
//!
//! `into_par_iter`, `par_iter_mut` and `par_drain` first list the items in a `Vec`, on the calling
//! thread, as they do for std's maps. So they take memory by the entry, and pay off when the work
//! on each item outweighs that pass. `par_iter` needs no list.

mod exclusive;
mod extend;
mod shards;

use std::fmt::{self, Debug, Formatter};

use rayon::iter::plumbing::UnindexedConsumer;
use rayon::iter::{IntoParallelIterator, ParallelIterator, split};

pub use self::exclusive::{IntoParIter, IntoParSetIter, ParDrain, ParIterMut, ParSetDrain};
use crate::map::{self, FixedMap, QuadMap};
use crate::raw::table;
use crate::set::QuadSet;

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
            let later = entries.split();
            (entries, later)
        };
        let entries = split(self.0, halve).flat_map_iter(map::Iter);
        entries.drive_unindexed(consumer)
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
        ParSetIter((&self.map).into_par_iter())
    }
}
