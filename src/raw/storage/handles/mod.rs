//! Which cell an insert gets. Each part imports only from those before it:
//!
//! - [`block`]: a run of handles, and the count of those that are published.
//! - [`lanes`]: many blocks, for threads to fill side by side.
//! - [`supply`]: all the handles of one generation.
//! - [`free_list`]: the handles of a table that came back.

mod block;
mod free_list;
mod lanes;
mod supply;

pub(crate) use block::{Block, Taken};
pub(crate) use free_list::{FreeList, Stack};
pub(crate) use supply::Supply;
