//! Where a table keeps its entries, and how it finds room for more. None of it depends on the type
//! of the entries, so it is compiled once. Each part imports only from those before it:
//!
//! - [`cells`]: the memory that entries live in. A *handle* is the number of a cell.
//! - [`index`]: 32-bit atomic slots. One CAS on a slot publishes an entry.
//! - [`handles`]: hands out each handle once, counts the ones that are published, and takes back
//!   the ones that are not.
//! - [`generation`]: an index, with the cells and handles that it adds to those before it, and the
//!   walk along a key's slots.
//! - [`chain`]: the generations in order. It grows the table, and has the slow path of an insert.
//! - [`iter`]: lists the published handles.
//! - [`exclusive`]: removes entries and rebuilds the index, when nobody shares the table.
//!
//! This is not a safe interface, and only [`table`](super::table) may use it. A function is marked
//! `unsafe` where it touches memory on its caller's word. The others can still break the table, by
//! counting a cell that is empty or by mixing two tables up, and each says what it expects.

pub(super) mod cells;
pub(super) mod chain;
pub(super) mod exclusive;
pub(super) mod generation;
pub(super) mod handles;
pub(super) mod index;
pub(super) mod iter;
