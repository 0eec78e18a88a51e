//! Where a table keeps its entries, and how it finds room for more. From the bottom up:
//!
//! - [`index`]: 32-bit atomic slots. One CAS on a slot publishes an entry.
//! - [`arena`]: the cells that entries live in. A *handle* is the number of a cell.
//! - [`block`], [`lanes`], [`supply`] and [`spares`]: hand out each handle once, count the ones that are
//!   published, and take back the ones that are not.
//! - [`generation`]: an index, with the cells and handles that it adds to those before it.
//!   [`layout`] fits it into one allocation.
//! - [`path`]: the slots that a key visits, from one generation to the next.
//! - [`chain`]: the list of generations. [`growth`] lengthens it and migrates along it.
//! - [`runs`]: lists the published handles.

pub(super) mod arena;
pub(super) mod block;
pub(super) mod chain;
pub(super) mod generation;
mod growth;
pub(super) mod index;
mod lanes;
mod layout;
pub(super) mod path;
pub(super) mod runs;
pub(super) mod spares;
mod supply;
