//! Real threads, more of them than cores. `scripts/sanitize` runs these under both sanitizers.
#![allow(unexpected_cfgs, reason = "`scripts/sanitize` sets `quadmap_sanitize`")]

#[path = "../support/mod.rs"]
mod support;

mod cache;
mod capacity;
mod growth;
mod interner;
mod once_map;
#[cfg(quadmap_sanitize)]
mod planted;

const THREADS: usize = 8;
