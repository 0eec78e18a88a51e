//! Pure arithmetic: no memory, no threads. A module imports only from those before it.

pub(crate) mod sizes;

pub(crate) mod prime;
pub(crate) mod probe;
pub(crate) mod slot;

pub(crate) mod shape;

pub(crate) mod blocks;

pub(crate) mod plan;
