//! Tests that count allocations, or make them fail.

#[path = "../support/mod.rs"]
mod support;
#[path = "../support/target.rs"]
mod target;

mod allocator;
mod cache;
mod copies;
mod failures;
mod fixed;
mod footprint;
mod interner;
mod layers;
mod leaks;
mod meter;
#[cfg(feature = "rayon")]
mod rayon;
#[cfg(feature = "serde")]
mod serde;
mod soak;
mod starved;
mod wakers;
