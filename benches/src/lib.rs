//! Studies of quadmap's speed, memory and probe lengths, beside other concurrent maps.
//!
//! This is the body of the `quadmap-bench` program. It is a library only so that the criterion
//! benchmark and the tests can share the harness.

// Imports point only downward in this list, except that the harness and the maps share types.
pub mod cli;

mod compare;

pub mod harness;
pub mod maps;

mod options;
mod plot;
pub mod report;
mod stats;
