//! Hits in `OnceMap` and in once_map. Both store the value `!key` inline.

use anyhow::Result;

use super::Entrant;
use super::trial::Trial;
use crate::harness::keys::{Draw, Key};
use crate::maps::Foldhash;

pub(super) const ENTRANTS: [Entrant; 2] = [
    ("quadmap", |trial| {
        let map: quadmap::OnceMap<u64, u64, Foldhash> = quadmap::OnceMap::default();
        measure(
            trial,
            |key, value| *map.get_or_init(key, || value),
            |key| map.get(key).copied(),
        )
    }),
    ("once_map", |trial| {
        let map: once_map::OnceMap<u64, u64, Foldhash> = once_map::OnceMap::default();
        measure(
            trial,
            |key, value| map.insert_cloned(key, |_| value),
            |key| map.get_cloned(key),
        )
    }),
];

fn measure(
    trial: &mut Trial<'_>,
    get_or_init: impl Fn(u64, u64) -> u64 + Sync,
    get: impl Fn(&u64) -> Option<u64> + Sync,
) -> Result<()> {
    let seed: u64 = trial.seed;
    trial
        .shares(|id| u64::from_id(seed, id))
        .iter()
        .flatten()
        .for_each(|&key| {
            get_or_init(key, !key);
        });
    let hits: Vec<Vec<u64>> = trial.draws(Draw::Uniform, 0, |id| u64::from_id(seed, id));
    trial.repeat("get", &hits, |key| get(key) == Some(!key))?;
    // An initialiser that ran would give the wrong value.
    trial.repeat("get-or-init", &hits, |&key| get_or_init(key, key) == !key)
}
