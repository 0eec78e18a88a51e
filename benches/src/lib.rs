//! Studies of quadmap's speed, memory and probe lengths, beside other concurrent maps.
//!
//! This is the body of the `quadmap-bench` program. It is a library only so that the criterion
//! benchmark and the tests can share the harness.

pub mod cli;

// The studies.
mod compare;
mod layers;
mod probes;
mod scaling;

// What they measure with.
pub mod harness;
pub mod maps;

// Arguments and results.
mod options;
mod plot;
pub mod report;
mod stats;
