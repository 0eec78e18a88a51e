//! The core that every public type is built on: all of the atomic protocols, and all of the
//! `unsafe`. `docs/design.md` gives the argument; the parts, from the bottom up, are:
//!
//! - [`memory`] and [`hints`]: fallible allocation, a box that is set once, and prefetching.
//! - [`index`]: 32-bit atomic slots. One CAS on a slot publishes an entry.
//! - [`arena`]: the cells that entries live in, addressed by handle. A cell never moves.
//! - [`supply`] and [`spares`]: hand out each handle once, and take back the ones not used.
//! - [`generation`]: an index, with the cells and handles that it adds to those before it.
//! - [`chain`]: the list of generations. [`growth`] lengthens it and migrates along it.
//! - [`table`]: lookups, inserts and iteration over a chain, the last by way of [`scan`].
//!
//! [`once`], [`text`] and [`cache`] hold what `OnceMap`, `Interner` and `Cache` add to that.

mod arena;
pub(crate) mod cache;
mod chain;
mod finally;
mod generation;
mod growth;
mod hints;
mod index;
mod memory;
pub(crate) mod once;
mod scan;
mod spares;
mod supply;
pub(crate) mod table;
pub(crate) mod text;
