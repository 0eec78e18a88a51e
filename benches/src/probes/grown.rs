//! Probe lengths in a table that growth has rebuilt, where the paper's theorem does not reach.

use anyhow::{Result, ensure};
use foldhash::fast::FixedState;
use quadmap::{Builder, QuadMap};

use super::lengths::{Lengths, Shape};
use crate::harness::pool::Pool;
use crate::harness::script;

/// Larger tables take long to grow, and are left out.
pub(super) const LARGEST: usize = 2_000_000;

/// Grows a map from empty until its table has at least the shape's slots, and fills that table to
/// its capacity.
pub(super) fn lengths(shape: Shape, pool: &Pool) -> Result<Lengths> {
    let builder: Builder = Builder::new().epsilon(shape.epsilon);
    let map: QuadMap<u64, u64, FixedState> = builder.hasher(shape.hasher()).build_map()?;
    let insert = |id: usize| -> bool {
        let (key, value): (u64, u64) = script::pair(shape.seed, id as u32);
        map.insert(key, value).is_ok()
    };
    while map.slots() < shape.slots {
        // The map is at its capacity, so one more key starts a growth.
        let first: bool = insert(map.len());
        let (stored, room): (usize, usize) = (map.len(), map.capacity() - map.len());
        let rest: Vec<bool> = pool.each(|worker| {
            pool.share(room, worker)
                .all(|offset| insert(stored + offset))
        });
        ensure!(
            first && !rest.contains(&false),
            "a new key was refused in {shape:?}"
        );
    }
    ensure!(
        map.len() == map.capacity(),
        "the map grew early in {shape:?}"
    );
    Ok(Lengths::new(
        map.probe_stats(),
        |key| map.probe_count(key),
        shape,
        pool,
    ))
}
