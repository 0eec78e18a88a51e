//! All of the atomic protocols, and all of the `unsafe`. `docs/design.md` gives the argument.
//!
//! The core is [`table`], a safe interface to [`storage`]. [`once`], [`text`] and [`cache`] hold
//! what only `OnceMap`, `Interner` and `Cache` need, and the core uses none of them.

#[cfg(not(all(quadmap_loom, not(quadmap_internals))))]
pub(crate) mod cache;
#[cfg(all(quadmap_loom, not(quadmap_internals)))]
pub(crate) use crate::sync::steps::cache;
pub(crate) mod once;
pub(crate) mod text;

pub(crate) mod table;

mod storage;

mod finally;
mod hints;
mod memory;
mod pages;
