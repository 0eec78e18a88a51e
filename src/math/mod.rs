//! Pure arithmetic: no memory, no threads.

pub(crate) mod blocks;
pub(crate) mod plan;
pub(crate) mod prime;
pub(crate) mod probe;
pub(crate) mod slot;
