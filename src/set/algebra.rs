//! Relations between two sets, and the sets that they make together.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};
use std::iter::{Chain, Flatten, FusedIterator};
use std::ops::{BitAnd, BitOr, BitXor, Sub};
use std::option;

use super::{Iter, QuadSet};

/// These calls take no snapshot. An item that is inserted into either set while one runs may count
/// as in that set or not. Every other item counts exactly.
impl<T: Hash + Eq, S: BuildHasher> QuadSet<T, S> {
    /// Whether every item of this set is in `other`.
    ///
    /// ```
    /// # use quadmap::QuadSet;
    /// assert!(QuadSet::from([1]).is_subset(&QuadSet::from([1, 2])));
    /// ```
    pub fn is_subset(&self, other: &Self) -> bool {
        // Comparing lengths first would be wrong, since `len` may lag.
        self.difference(other).next().is_none()
    }

    /// Whether every item of `other` is in this set.
    ///
    /// ```
    /// # use quadmap::QuadSet;
    /// assert!(QuadSet::from([1, 2]).is_superset(&QuadSet::from([1])));
    /// ```
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }

    /// Whether no item is in both sets.
    ///
    /// ```
    /// # use quadmap::QuadSet;
    /// assert!(QuadSet::from([1]).is_disjoint(&QuadSet::from([2])));
    /// ```
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.intersection(other).next().is_none()
    }

    /// The items that are in either set. `&a | &b` clones them into a new one.
    ///
    /// Each comes once, except that an item of one set may come twice if it is inserted into the
    /// other meanwhile.
    ///
    /// ```
    /// # use quadmap::QuadSet;
    /// let (a, b) = (QuadSet::from([1, 2]), QuadSet::from([2, 3]));
    /// assert_eq!(a.union(&b).count(), 3);
    /// assert_eq!(&a | &b, QuadSet::from([1, 2, 3]));
    /// ```
    pub fn union<'a>(&'a self, other: &'a Self) -> Union<'a, T, S> {
        let (smaller, larger) = by_size(self, other);
        // The walk of `larger` starts last, so it yields whatever the difference left out.
        let rest = Some(larger).into_iter().flatten();
        Union(smaller.difference(larger).chain(rest))
    }

    /// The items that are in both sets. `&a & &b` clones them into a new one.
    ///
    /// It walks the smaller set, and the references are to that set's items.
    ///
    /// ```
    /// # use quadmap::QuadSet;
    /// let (a, b) = (QuadSet::from([1, 2]), QuadSet::from([2, 3]));
    /// assert!(a.intersection(&b).eq(&[2]));
    /// assert_eq!(&a & &b, QuadSet::from([2]));
    /// ```
    pub fn intersection<'a>(&'a self, other: &'a Self) -> Intersection<'a, T, S> {
        let (smaller, larger) = by_size(self, other);
        Intersection(Filtered::new(smaller, larger))
    }

    /// The items of this set that are not in `other`. `&a - &b` clones them into a new one.
    ///
    /// ```
    /// # use quadmap::QuadSet;
    /// let (a, b) = (QuadSet::from([1, 2]), QuadSet::from([2, 3]));
    /// assert!(a.difference(&b).eq(&[1]));
    /// assert_eq!(&b - &a, QuadSet::from([3]));
    /// ```
    pub fn difference<'a>(&'a self, other: &'a Self) -> Difference<'a, T, S> {
        Difference(Filtered::new(self, other))
    }

    /// The items that are in just one of the sets. `&a ^ &b` clones them into a new one.
    ///
    /// ```
    /// # use quadmap::QuadSet;
    /// let (a, b) = (QuadSet::from([1, 2]), QuadSet::from([2, 3]));
    /// assert_eq!(a.symmetric_difference(&b).count(), 2);
    /// assert_eq!(&a ^ &b, QuadSet::from([1, 3]));
    /// ```
    pub fn symmetric_difference<'a>(&'a self, other: &'a Self) -> SymmetricDifference<'a, T, S> {
        SymmetricDifference(self.difference(other).chain(other.difference(self)))
    }
}

/// The smaller set, and the larger.
fn by_size<'a, T, S>(
    a: &'a QuadSet<T, S>,
    b: &'a QuadSet<T, S>,
) -> (&'a QuadSet<T, S>, &'a QuadSet<T, S>) {
    if a.len() <= b.len() { (a, b) } else { (b, a) }
}

/// The items of one set that are in another if `IN_OTHER`, and otherwise those that are not.
struct Filtered<'a, T, S, const IN_OTHER: bool> {
    items: Iter<'a, T>,
    other: &'a QuadSet<T, S>,
}

impl<'a, T, S, const IN_OTHER: bool> Filtered<'a, T, S, IN_OTHER> {
    fn new(set: &'a QuadSet<T, S>, other: &'a QuadSet<T, S>) -> Self {
        let items = set.iter();
        Self { items, other }
    }
}

impl<T, S, const IN_OTHER: bool> Clone for Filtered<'_, T, S, IN_OTHER> {
    fn clone(&self) -> Self {
        let items = self.items.clone();
        Self { items, ..*self }
    }
}

impl<'a, T: Hash + Eq, S: BuildHasher, const IN_OTHER: bool> Iterator
    for Filtered<'a, T, S, IN_OTHER>
{
    type Item = &'a T;

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        let wanted = |item: &&T| self.other.contains(*item) == IN_OTHER;
        self.items.find(wanted)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, self.items.size_hint().1)
    }
}

/// Defines the iterator that a call returns, and the operator that collects it.
macro_rules! operation {
    ($call:ident -> $Name:ident($Inner:ty), $Operator:ident::$operate:ident) => {
        #[doc = concat!("The items of [`QuadSet::", stringify!($call), "`].")]
        #[must_use = "iterators are lazy"]
        pub struct $Name<'a, T, S>($Inner);

        impl<'a, T: Hash + Eq, S: BuildHasher> Iterator for $Name<'a, T, S> {
            type Item = &'a T;

            #[inline]
            fn next(&mut self) -> Option<&'a T> {
                self.0.next()
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<T: Hash + Eq, S: BuildHasher> FusedIterator for $Name<'_, T, S> {}

        impl<T, S> Clone for $Name<'_, T, S> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<T, S> Debug for $Name<'_, T, S> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($Name)).finish_non_exhaustive()
            }
        }

        #[doc = concat!("Clones the [`", stringify!($call), "`](QuadSet::", stringify!($call), ") into a new set.")]
        impl<T: Hash + Eq + Clone, S: BuildHasher + Default> $Operator<&QuadSet<T, S>>
            for &QuadSet<T, S>
        {
            type Output = QuadSet<T, S>;

            fn $operate(self, other: &QuadSet<T, S>) -> QuadSet<T, S> {
                self.$call(other).cloned().collect()
            }
        }
    };
}

/// The items of a set, whose walk starts when the first is asked for.
type LazyIter<'a, T, S> = Flatten<option::IntoIter<&'a QuadSet<T, S>>>;

operation! {
    union -> Union(Chain<Difference<'a, T, S>, LazyIter<'a, T, S>>),
    BitOr::bitor
}
operation! {
    intersection -> Intersection(Filtered<'a, T, S, true>),
    BitAnd::bitand
}
operation! {
    difference -> Difference(Filtered<'a, T, S, false>),
    Sub::sub
}
operation! {
    symmetric_difference -> SymmetricDifference(Chain<Difference<'a, T, S>, Difference<'a, T, S>>),
    BitXor::bitxor
}
