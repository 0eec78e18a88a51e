//! The public API, one topic to a module. `stress` has the races, and `memory` the tests that
//! watch the allocator.
#![allow(unexpected_cfgs, reason = "`scripts/sanitize` sets `quadmap_sanitize`")]

#[path = "../support/mod.rs"]
mod support;
#[path = "../support/target.rs"]
mod target;

mod auto_traits;
mod basics;
mod cache;
mod capacity;
mod fixed;
mod hash_paths;
mod hashers;
mod insert_ref;
mod inserts;
mod interner;
#[cfg(feature = "serde")]
mod interner_serde;
mod iteration;
mod layouts;
mod limits;
mod once_map;
mod panics;
mod portability;
mod probes;
mod properties;
#[cfg(feature = "rayon")]
mod rayon;
#[cfg(feature = "rayon")]
mod rayon_exclusive;
mod reentrancy;
mod rejected;
mod removal;
#[cfg(feature = "serde")]
mod serde;
mod set_algebra;
mod stack;
mod sweeps;
