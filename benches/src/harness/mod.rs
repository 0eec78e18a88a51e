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
