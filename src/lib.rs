#![doc = include_str!("../docs/guide.md")]
#![warn(missing_docs, missing_debug_implementations)]
#![deny(unsafe_code)]

// A group imports only from itself and the groups below it.
mod cache;
pub mod interner;
pub mod once_map;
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
#[doc(inline)]
pub use interner::{Internable, Interner, Symbol};
#[doc(inline)]
pub use map::{FixedMap, QuadMap};
pub use math::plan::MAX_CAPACITY;
#[doc(inline)]
pub use once_map::OnceMap;
#[doc(inline)]
pub use set::QuadSet;
pub use stats::ProbeStats;
#[cfg(quadmap_trace)]
pub use sync::trace;

#[cfg(doc)]
#[doc = include_str!("../docs/cookbook.md")]
pub mod cookbook {}
