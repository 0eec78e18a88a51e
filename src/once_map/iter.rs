//! Iteration, which passes over the keys that have no value.

use std::fmt::{self, Debug, Formatter};
use std::iter::FusedIterator;

use super::OnceMap;
use crate::map;
use crate::raw::once::cell::OnceCell;

impl<K, V, S> OnceMap<K, V, S> {
    /// The finished keys and their values, in no particular order.
    ///
    /// Each key that this thread could see finished before the call comes exactly once. A key that
    /// is finished meanwhile comes once or not at all.
    ///
    /// ```
    /// let ports = quadmap::OnceMap::new();
    /// ports.get_or_init("ssh", || 22);
    /// assert!(ports.iter().eq([(&"ssh", &22)]));
    /// ```
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.cells.iter())
    }

    /// The keys that [`iter`](Self::iter) would yield.
    ///
    /// ```
    /// let ports = quadmap::OnceMap::new();
    /// ports.get_or_init("ssh", || 22);
    /// assert!(ports.keys().eq([&"ssh"]));
    /// ```
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.cells.iter())
    }

    /// The values that [`iter`](Self::iter) would yield.
    ///
    /// ```
    /// let squares: quadmap::OnceMap<_, _> = (1..=3).map(|n| (n, n * n)).collect();
    /// assert_eq!(squares.values().sum::<i32>(), 14);
    /// ```
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.cells.iter())
    }
}

impl<'a, K, V, S> IntoIterator for &'a OnceMap<K, V, S> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<K, V, S> IntoIterator for OnceMap<K, V, S> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V>;

    fn into_iter(self) -> Self::IntoIter {
        IntoIter {
            left: self.len(),
            cells: self.cells.into_iter(),
        }
    }
}

/// The traits that need nothing of an iterator but its name.
macro_rules! fused_and_debug {
    ($Name:ident $(<$lifetime:lifetime>)?) => {
        impl<K, V> FusedIterator for $Name<$($lifetime,)? K, V> {}

        impl<K, V> Debug for $Name<$($lifetime,)? K, V> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($Name)).finish_non_exhaustive()
            }
        }
    };
}

/// Defines an iterator over a shared map, in which keys may finish meanwhile.
macro_rules! borrowing {
    ($(#[$doc:meta])* $Name:ident -> $Item:ty, $project:expr) => {
        $(#[$doc])*
        #[must_use = "iterators are lazy"]
        pub struct $Name<'a, K, V>(map::Iter<'a, K, OnceCell<V>>);

        impl<'a, K, V> Iterator for $Name<'a, K, V> {
            type Item = $Item;

            #[inline]
            fn next(&mut self) -> Option<$Item> {
                self.0.find_map(|(key, cell)| Some((key, cell.get()?))).map($project)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (0, self.0.size_hint().1)
            }
        }

        impl<K, V> Clone for $Name<'_, K, V> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        fused_and_debug!($Name<'_>);
    };
}

/// Defines an iterator that takes the entries, and so knows how many are finished.
macro_rules! owning {
    ($(#[$doc:meta])* $Name:ident $(<$lifetime:lifetime>)?) => {
        $(#[$doc])*
        pub struct $Name<$($lifetime,)? K, V> {
            pub(super) cells: map::$Name<$($lifetime,)? K, OnceCell<V>>,
            pub(super) left: usize,
        }

        impl<$($lifetime,)? K, V> Iterator for $Name<$($lifetime,)? K, V> {
            type Item = (K, V);

            fn next(&mut self) -> Option<(K, V)> {
                let pair = self.cells.find_map(|(key, cell)| Some((key, cell.into_inner()?)))?;
                self.left -= 1;
                Some(pair)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.left, Some(self.left))
            }
        }

        impl<$($lifetime,)? K, V> ExactSizeIterator for $Name<$($lifetime,)? K, V> {}
    };
}

borrowing! {
    /// The finished keys of a [`OnceMap`], with their values.
    Iter -> (&'a K, &'a V), |pair| pair
}

borrowing! {
    /// The finished keys of a [`OnceMap`].
    Keys -> &'a K, |(key, _)| key
}

borrowing! {
    /// The values of a [`OnceMap`].
    Values -> &'a V, |(_, value)| value
}

owning! {
    /// The finished keys and values that a [`OnceMap`] held.
    #[must_use = "iterators are lazy"]
    IntoIter
}
fused_and_debug!(IntoIter);

owning! {
    /// The finished keys and values that [`OnceMap::drain`] takes out.
    Drain<'a>
}
fused_and_debug!(Drain<'_>);
