//! All of the atomic protocols, and all of the `unsafe`. `docs/design.md` gives the argument.
//!
//! The core is [`table`], a safe interface to [`storage`]. [`once`], [`text`] and [`cache`] hold
//! what only `OnceMap`, `Interner` and `Cache` need, and the core uses none of them.

pub(crate) mod cache;
pub(crate) mod once;
pub(crate) mod text;

pub(crate) mod table;

mod storage;

mod finally;
mod hints;
mod memory;
mod pages;
