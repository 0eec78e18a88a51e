//! The parallel iterators that own a collection, or have it to themselves.

use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;

use rayon::iter::plumbing::UnindexedConsumer;
use rayon::iter::{IntoParallelIterator, ParallelDrainFull, ParallelIterator};

use crate::map::{FixedMap, QuadMap};
use crate::set::QuadSet;

/// Defines a parallel iterator over the items that it has collected from a sequential one.
macro_rules! collected {
    (
        $(#[$doc:meta])*
        $Name:ident<$($lifetime:lifetime,)? $($Param:ident: $Bound:ident),+> -> $Item:ty
    ) => {
        $(#[$doc])*
        pub struct $Name<$($lifetime,)? $($Param),+> {
            items: Vec<$Item>,
            borrow: PhantomData<$(&$lifetime)? ()>,
        }

        impl<$($lifetime,)? $($Param),+> $Name<$($lifetime,)? $($Param),+> {
            fn new(items: impl ExactSizeIterator<Item = $Item>) -> Self {
                Self { items: items.collect(), borrow: PhantomData }
            }
        }

        impl<$($lifetime,)? $($Param: $Bound),+> ParallelIterator for $Name<$($lifetime,)? $($Param),+> {
            type Item = $Item;

            fn drive_unindexed<C: UnindexedConsumer<$Item>>(self, consumer: C) -> C::Result {
                self.items.into_par_iter().drive_unindexed(consumer)
            }

            fn opt_len(&self) -> Option<usize> {
                Some(self.items.len())
            }
        }

        impl<$($lifetime,)? $($Param),+> Debug for $Name<$($lifetime,)? $($Param),+> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($Name)).finish_non_exhaustive()
            }
        }
    };
}

collected! {
    /// The entries that `into_par_iter` takes out of a map.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// let pages = quadmap::QuadMap::from([("/", "home".to_owned())]);
    /// let bodies: Vec<_> = pages.into_par_iter().map(|(_, body)| body.into_bytes()).collect();
    /// assert_eq!(bodies, [b"home"]);
    /// ```
    #[must_use = "iterators are lazy"]
    IntoParIter<K: Send, V: Send> -> (K, V)
}

collected! {
    /// The items that `into_par_iter` takes out of a set.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// let names = quadmap::QuadSet::from(["b".to_owned(), "a".to_owned()]);
    /// assert_eq!(names.into_par_iter().min(), Some("a".to_owned()));
    /// ```
    #[must_use = "iterators are lazy"]
    IntoParSetIter<T: Send> -> T
}

collected! {
    /// The entries of a map that `par_iter_mut` lends, with values that can be changed.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// let mut scores = quadmap::QuadMap::from([("a", vec![3, 1, 2])]);
    /// scores.par_iter_mut().for_each(|(_, list)| list.sort());
    /// assert_eq!(scores["a"], [1, 2, 3]);
    /// ```
    #[must_use = "iterators are lazy"]
    ParIterMut<'a, K: Sync, V: Send> -> (&'a K, &'a mut V)
}

collected! {
    /// The entries that `par_drain` takes out of a map.
    ///
    /// The map is left empty and keeps its room, even if the iterator is dropped unused or the work
    /// on an entry panics. The entries that are left over are dropped.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// let mut hits = quadmap::QuadMap::from([("a", 1), ("b", 2)]);
    /// assert_eq!(hits.par_drain().map(|(_, count)| count).sum::<i32>(), 3);
    /// assert!(hits.is_empty() && hits.capacity() >= 2);
    /// ```
    ParDrain<'a, K: Send, V: Send> -> (K, V)
}

collected! {
    /// The items that `par_drain` takes out of a set. Like a [map](ParDrain), the set is always left
    /// empty, and keeps its room.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// let mut pending = quadmap::QuadSet::from([1, 2]);
    /// assert_eq!(pending.par_drain().sum::<i32>(), 3);
    /// assert!(pending.is_empty() && pending.capacity() >= 2);
    /// ```
    ParSetDrain<'a, T: Send> -> T
}

impl<K: Send, V: Send, S> IntoParallelIterator for QuadMap<K, V, S> {
    type Item = (K, V);
    type Iter = IntoParIter<K, V>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParIter::new(self.into_iter())
    }
}

impl<K: Send, V: Send, S> IntoParallelIterator for FixedMap<K, V, S> {
    type Item = (K, V);
    type Iter = IntoParIter<K, V>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParIter::new(self.into_iter())
    }
}

impl<T: Send, S> IntoParallelIterator for QuadSet<T, S> {
    type Item = T;
    type Iter = IntoParSetIter<T>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParSetIter::new(self.into_iter())
    }
}

impl<'a, K: Sync, V: Send, S> IntoParallelIterator for &'a mut QuadMap<K, V, S> {
    type Item = (&'a K, &'a mut V);
    type Iter = ParIterMut<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIterMut::new(self.iter_mut())
    }
}

impl<'a, K: Sync, V: Send, S> IntoParallelIterator for &'a mut FixedMap<K, V, S> {
    type Item = (&'a K, &'a mut V);
    type Iter = ParIterMut<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIterMut::new(self.iter_mut())
    }
}

impl<'a, K: Send, V: Send, S> ParallelDrainFull for &'a mut QuadMap<K, V, S> {
    type Item = (K, V);
    type Iter = ParDrain<'a, K, V>;

    fn par_drain(self) -> Self::Iter {
        ParDrain::new(self.drain())
    }
}

impl<'a, T: Send, S> ParallelDrainFull for &'a mut QuadSet<T, S> {
    type Item = T;
    type Iter = ParSetDrain<'a, T>;

    fn par_drain(self) -> Self::Iter {
        ParSetDrain::new(self.drain())
    }
}
