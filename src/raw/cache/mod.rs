//! What `Cache` adds to the table.

pub(crate) mod swap;
