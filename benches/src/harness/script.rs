//! What each worker will do in a sample, and the answers it must get, worked out beforehand.
//!
//! A map of `entries` keys holds the ids `0..entries`, each with its id as the value.

use std::collections::HashSet;

use super::keys::{self, Draw, Key, Random};
use super::pool::Pool;
use super::workload::{Case, Workload};
use crate::maps::{GETS_PER_INSERT, Tally};

/// Lookups in a batch. A pin or lock "per batch" covers this many, and one dynamic call.
pub const BATCH: usize = 50 * GETS_PER_INSERT;
const HOT_KEYS: u32 = 16;
/// A shorter list of lookups could be learnt by a branch predictor.
const FEWEST_LOOKUPS: usize = 1 << 15;
const MOST_LOOKUPS: usize = 1 << 21;

/// One worker's part.
pub struct Part<K> {
    /// Keys to look up. Strings are copies, never the stored ones.
    pub gets: Vec<K>,
    /// What each batch of `gets` finds.
    pub answers: Vec<Tally>,
    /// The ids of the keys to insert.
    pub inserts: Vec<u32>,
}

pub struct Script<K> {
    pub workload: Workload,
    pub seed: u64,
    pub parts: Vec<Part<K>>,
    /// How many of the inserts find their key absent.
    pub fresh: u64,
}

impl<K: Key> Script<K> {
    pub fn new(case: Case, entries: usize, seed: u64, pool: &Pool) -> Self {
        let parts: Vec<Part<K>> = pool.each(|worker| Part::new(case, entries, seed, pool, worker));
        let inserts = parts.iter().flat_map(|part| &part.inserts);
        let fresh: usize = match case.workload {
            Workload::InsertRepeated => inserts.collect::<HashSet<&u32>>().len(),
            _ => inserts.count(),
        };
        Self {
            workload: case.workload,
            seed,
            parts,
            fresh: fresh as u64,
        }
    }

    /// The pairs that `worker` inserts.
    pub fn pairs(&self, worker: usize) -> Vec<(K, u64)> {
        let ids = self.parts[worker].inserts.iter();
        ids.map(|&id| pair(self.seed, id)).collect()
    }
}

/// Lookups for each worker, so that together they would cover the map twice.
fn twice_over(entries: usize, pool: &Pool) -> usize {
    (2 * entries / pool.threads()).clamp(1, MOST_LOOKUPS)
}

/// The length of one worker's list of lookups.
pub fn lookups(entries: usize, pool: &Pool) -> usize {
    twice_over(entries, pool)
        .max(FEWEST_LOOKUPS)
        .next_multiple_of(BATCH)
}

/// The entry with this id.
pub fn pair<K: Key>(seed: u64, id: u32) -> (K, u64) {
    (K::from_id(seed, id), id.into())
}

impl<K: Key> Part<K> {
    fn new(case: Case, entries: usize, seed: u64, pool: &Pool, worker: usize) -> Self {
        let random: &mut Random = &mut keys::random(!seed, worker as u64);
        let lookups: usize = lookups(entries, pool);
        let mut draw = |among: usize, count: usize| case.draw.ids(among, count, random);
        let own = pool.share(entries, worker).map(|id| id as u32);
        let (gets, inserts): (Vec<u32>, Vec<u32>) = match case.workload {
            Workload::InsertPresized | Workload::InsertGrowing => (vec![], own.collect()),
            Workload::InsertRepeated => (vec![], draw(entries, own.len().min(MOST_LOOKUPS))),
            Workload::GetPresent | Workload::GetMany => (draw(entries, lookups), vec![]),
            Workload::GetAbsent => {
                let absent = draw(entries, lookups).into_iter().map(|id| !id);
                (absent.collect(), vec![])
            }
            Workload::GetHot => {
                let ranks = draw(HOT_KEYS as usize, FEWEST_LOOKUPS).into_iter();
                let hot = ranks.map(|rank| keys::scatter(rank + 1, entries));
                (hot.collect(), vec![])
            }
            Workload::Mixed => {
                // A tenth more keys at most, so that the map stays near its size. The two draws
                // run on one map, one after the other, so they add different keys.
                let added: usize = twice_over(entries, pool).div_ceil(GETS_PER_INSERT + 1);
                let turn: usize = 2 * worker + usize::from(case.draw == Draw::Zipf);
                let first: usize = entries + turn * added;
                let new = (first..first + added).map(|id| id as u32);
                (draw(entries, added * GETS_PER_INSERT), new.collect())
            }
        };
        let answer = |ids: &[u32]| -> Tally {
            let found = |&id: &u32| ((id as usize) < entries).then_some(id.into());
            ids.iter().map(found).collect()
        };
        Self {
            gets: gets.iter().map(|&id| K::from_id(seed, id)).collect(),
            answers: gets.chunks(BATCH).map(answer).collect(),
            inserts,
        }
    }
}
