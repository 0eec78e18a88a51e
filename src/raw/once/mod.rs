//! What `OnceMap` adds to the table.

pub(crate) mod cell;
mod waiters;
