// The pages link to files, for those who read them as Markdown. These definitions come first, and so
// replace those links in rustdoc.
#![doc = include_str!("../docs/package/rustdoc-links.md")]
#![doc = include_str!("../docs/guide.md")]
#![warn(missing_docs, missing_debug_implementations)]
#![deny(unsafe_code)]
// A user's loom models go round some of the code. Every other build reports what is really unused.
#![cfg_attr(all(quadmap_loom, not(quadmap_internals)), allow(unused))]

// A group imports only from itself and the groups below it.
mod cache;
mod interner;
mod once_map;
#[cfg(feature = "rayon")]
pub mod rayon;
#[cfg(feature = "serde")]
mod serde;

mod builder;
mod hasher;
pub mod map;
pub mod set;
mod stats;

#[allow(unsafe_code)]
mod raw;

mod error;
mod math;
mod sync;

pub use equivalent::Equivalent;

pub use builder::Builder;
pub use cache::Cache;
pub use error::{
    BuildError, Full, InsertError, InternError, Occupied, OwnedInsertError, TryReserveError,
};
pub use hasher::{DefaultHashBuilder, DefaultHasher, FastHashBuilder, FastHasher};
pub use interner::{Internable, Interner, Symbol};
#[doc(inline)]
pub use map::{FixedMap, QuadMap};
pub use math::plan::MAX_CAPACITY;
pub use once_map::OnceMap;
#[doc(inline)]
pub use set::QuadSet;
pub use stats::ProbeStats;
#[cfg(quadmap_trace)]
pub use sync::trace;

// These two are not named after their types, since `use quadmap::*` would then clash with the
// crates `once_map` and `interner`.

/// The iterators of a [`OnceMap`].
pub mod once {
    pub use crate::once_map::{Drain, IntoIter, Iter, Keys, Values};
}

/// The iterator of an [`Interner`].
pub mod symbols {
    pub use crate::interner::Iter;
}

#[cfg(doc)]
#[doc = include_str!("../docs/package/rustdoc-links.md")]
#[doc = include_str!("../docs/cookbook.md")]
pub mod cookbook {}
