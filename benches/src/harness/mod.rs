//! Keys, threads, clocks and memory: what every study measures with.

pub mod keys;
pub mod memory;
pub mod pool;
pub mod stopwatch;
