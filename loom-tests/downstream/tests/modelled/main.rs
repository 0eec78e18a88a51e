//! A user's models: each planted race is found, and each sound model ends within its count.
#![cfg(quadmap_loom)]

mod cache;
mod exclusive;
mod guide;
mod names;
mod once_map;
#[cfg(feature = "optional-calls")]
mod optional_calls;
mod orders;
mod race;
mod registries;
mod statics;
