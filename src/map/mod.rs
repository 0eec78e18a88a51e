//! The maps and their iterators.

mod common;
mod fixed;
mod growing;
mod iter;
pub(crate) mod pairs;

pub use fixed::FixedMap;
pub use growing::QuadMap;
pub(crate) use iter::iterator;
pub use iter::{Drain, IntoIter, IntoKeys, IntoValues, Iter, IterMut, Keys, Values, ValuesMut};
