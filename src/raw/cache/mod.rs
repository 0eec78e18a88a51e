//! What `Cache` is built on: one lock-free list sorted by hash, with buckets as short cuts into it.
//! `docs/cache.md` gives the argument. The parts, from the bottom up, are:
//!
//! - [`node`]: a node, and the word that links it to the next.
//! - [`stripes`]: a cache line for each of a few threads.
//! - [`chunks`]: the memory of the nodes.
//! - [`pool`]: hands out nodes, and takes them back once no reader can hold them.
//! - [`buckets`]: the short cuts, which double in number without moving an entry.
//! - [`list`]: cursors, and the single CAS by which each change to the list is made.
//! - [`clock`]: the time by which uses are ordered.
//! - [`policy`]: which entries go first. It only ranks, so no guarantee but retention rests on it.
//! - [`sampler`]: finds the worst entries of a part of the list.
//! - [`occupancy`]: keeps the count of entries within the capacity, by evicting.
//! - [`version`] and [`claims`]: what stands for a running fill that cannot have a ticket.
//! - [`core`]: all of those together, and the steps that the calls share.
//! - [`ticket`]: what stands for a running fill, so that it can be invalidated.
//! - [`store`]: the plain calls. [`fill`], [`retain`] and [`iter`] add the others.

mod buckets;
mod chunks;
mod claims;
mod clock;
mod core;
mod fill;
mod iter;
mod list;
mod node;
mod occupancy;
mod policy;
mod pool;
mod retain;
mod sampler;
mod store;
mod stripes;
mod ticket;
mod version;

pub(crate) use fill::Lookup;
pub(crate) use store::Store;
