//! Real threads, more of them than cores. `scripts/sanitize` runs these under both sanitizers.
//!
//! ThreadSanitizer cannot see std's locks, channels and barriers wait, so no data here relies on them.
#![allow(unexpected_cfgs, reason = "`scripts/sanitize` sets `quadmap_sanitize`")]

#[path = "../support/mod.rs"]
mod support;

mod cache;
mod capacity;
#[cfg(quadmap_sanitize = "thread")]
mod fences;
mod growth;
mod interner;
mod once_map;
#[cfg(any(quadmap_sanitize = "address", quadmap_sanitize = "thread"))]
mod planted;

const THREADS: usize = support::scaled(8, 4);
