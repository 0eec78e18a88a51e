//! The set and its iterators.

// The docs list the calls in this order.
mod shared;

mod algebra;
mod exclusive;
mod traits;
mod tuning;

pub use algebra::{Difference, Intersection, SymmetricDifference, Union};

use crate::hasher::DefaultHashBuilder;
use crate::map::{self, QuadMap, iterator};

/// A lock-free, insert-only hash set: a [`QuadMap`] with no values, and the same guarantees.
///
/// ```
/// let seen: quadmap::QuadSet<String> = quadmap::QuadSet::new();
/// assert!(seen.insert("event-1".to_owned()));
/// assert!(!seen.insert("event-1".to_owned()));
///
/// let shared: &str = seen.get_or_insert_ref("event-2");
/// assert!(seen.contains(shared));
/// ```
#[derive(Clone)]
pub struct QuadSet<T, S = DefaultHashBuilder> {
    pub(crate) map: QuadMap<T, (), S>,
}

iterator! {
    /// The items of a set.
    #[must_use = "iterators are lazy"]
    Iter<'a, T>(map::Keys<'a, T, ()>): Clone,
    |item| -> &'a T { item }
}

iterator! {
    /// The items taken out of a set.
    #[must_use = "iterators are lazy"]
    IntoIter<T>(map::IntoKeys<T, ()>): ExactSizeIterator,
    |item| -> T { item }
}

iterator! {
    /// The items that [`QuadSet::drain`] takes out of a set.
    Drain<'a, T>(map::Drain<'a, T, ()>): ExactSizeIterator,
    |(item, ())| -> T { item }
}
