//! Where a table keeps its entries, and how it finds room for more. None of it depends on the type
//! of the entries, so it is compiled once. From the bottom up:
//!
//! - [`index`]: 32-bit atomic slots. One CAS on a slot publishes an entry.
//! - [`arena`]: the cells that entries live in. A *handle* is the number of a cell.
//! - [`block`], [`lanes`], [`supply`] and [`spares`]: hand out each handle once, count the ones that
//!   are published, and take back the ones that are not.
//! - [`generation`]: an index, with the cells and handles that it adds to those before it.
//!   [`allocation`] makes and frees one.
//! - [`walk`]: the slots that a key visits, from one generation to the next.
//! - [`chain`]: the list of generations. [`growth`] lengthens it and migrates along it, and
//!   [`upkeep`] spreads that work, and the work on pages, over the inserts.
//! - [`insertion`]: every insert that is not the simplest kind.
//! - [`runs`]: lists the published handles.
//! - [`exclusive`]: removes entries and rebuilds the index, when nobody shares the table.
//!
//! This is not a safe interface, and only [`table`](super::table) may use it. A function is marked
//! `unsafe` where it touches memory on its caller's word. The others can still break the table, by
//! counting a cell that is empty or by mixing two tables up, and each says what it expects.

mod allocation;
pub(super) mod arena;
pub(super) mod block;
pub(super) mod chain;
pub(super) mod exclusive;
pub(super) mod generation;
mod growth;
pub(super) mod index;
pub(super) mod insertion;
mod lanes;
pub(super) mod runs;
mod spares;
mod supply;
mod upkeep;
pub(super) mod walk;
