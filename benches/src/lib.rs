//! Studies of quadmap's speed, memory and probe lengths, beside other concurrent maps.
//!
//! A study measures into a [`report::Report`], from which every table and plot is made. This is a
//! library only so that the criterion benchmark and the tests can share it.

pub mod cli;
mod session;

// The studies.
mod compare;
mod layers;
mod probes;
pub mod scaling;

// What they measure with.
pub mod harness;
pub mod machine;
pub mod maps;
pub mod workloads;

// Arguments and results.
mod options;
mod render;
pub mod report;
mod stats;
mod text;

#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
