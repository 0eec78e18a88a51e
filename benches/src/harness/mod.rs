//! Keys, threads, clocks, memory and rounds: what every study measures with.

pub mod growth;
pub mod keys;
mod log;
pub mod memory;
pub mod pool;
mod round;
mod stopwatch;

pub use keys::{Draw, Key, KeyKind};
pub use log::Log;
pub use memory::Findings;
pub use pool::Pool;
pub use round::{Round, mops, rotated, timed};
pub use stopwatch::Stopwatch;

/// So many calls, or far fewer in a debug build, whose runs only test the harness.
pub const fn enough(calls: usize) -> usize {
    if cfg!(debug_assertions) {
        calls / 32
    } else {
        calls
    }
}
