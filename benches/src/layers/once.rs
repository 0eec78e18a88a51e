//! Hits in `OnceMap` and in once_map. Both store the value `!key` inline.

use anyhow::Result;

use super::trial::{Entrant, Trial};
use crate::harness::{Draw, Key};
use crate::maps::Foldhash;

pub const ENTRANTS: [Entrant; 2] = [
    ("quadmap", |trial| {
        let map = quadmap::OnceMap::<_, _, Foldhash>::default();
        let init = |key, value| *map.get_or_init(key, || value);
        measure(trial, init, |key| map.get(key).copied())
    }),
    ("once_map", |trial| {
        let map = once_map::OnceMap::<_, _, Foldhash>::default();
        let init = |key, value| map.insert_cloned(key, |_| value);
        measure(trial, init, |key| map.get_cloned(key))
    }),
];

fn measure(
    trial: &Trial<'_>,
    get_or_init: impl Fn(u64, u64) -> u64 + Sync,
    get: impl Fn(&u64) -> Option<u64> + Sync,
) -> Result<()> {
    let seed = trial.round.seed;
    let key = |id| u64::from_id(seed, id);
    trial.shares(|id| get_or_init(key(id), !key(id)));
    let hits = trial.draws(Draw::Uniform, 0, key);
    trial.repeat("get", &hits, |key| get(key) == Some(!key))?;
    // An initialiser that ran would give the wrong value.
    trial.repeat("get-or-init", &hits, |&key| get_or_init(key, key) == !key)
}
