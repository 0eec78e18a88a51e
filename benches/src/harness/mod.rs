//! What every study measures with: threads, keys, clocks and the checked workloads.

pub mod keys;
pub mod memory;
pub mod pool;
pub mod sample;
pub mod script;
pub mod stopwatch;
pub mod sweep;
pub mod workload;
