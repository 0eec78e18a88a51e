//! loom models of quadmap, written against its public API.
//!
//! Under loom a map's capacity goes 1, 2, 4, 8, or starts at exactly what `with_capacity` asks for.
//! A block has 2 handles, a chunk 2 slots, and a generation that adds 4 handles has 2 lanes.
//! Only an index of one entry is copied before its successor is shared.
//! An outgrown index is decommitted 4 slots at a time, by stores of zero.

mod support;

mod bounds;
// crossbeam-epoch has a loom switch of its own, which only `scripts/loom` turns on.
#[cfg(crossbeam_loom)]
mod cache;
#[cfg(not(crossbeam_loom))]
mod cache {
    #[test]
    #[ignore = "the models of Cache need `--cfg crossbeam_loom`: run `scripts/loom cache`"]
    fn not_built() {
        panic!("the models of Cache need `--cfg crossbeam_loom`");
    }
}
mod decommit;
mod free_list;
mod growth;
mod harness;
mod insert;
mod interner;
mod iteration;
mod once_map;
mod removal;
mod supply;
