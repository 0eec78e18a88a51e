//! The README's example: threads count Zipf strings in a map that starts empty, with its default
//! hasher. No map builds a key for a string that it already holds.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Result, ensure};
use dashmap::DashMap;
use horde::SyncTable;
use horde::collect::pin;
use itertools::Itertools;
use quadmap::QuadMap;

use crate::harness::{Draw, Key, Pool, Round, enough, keys, memory, mops};
use crate::maps;
use crate::maps::Contender::{self, *};
use crate::options::name;

fn bump(count: &AtomicU64) -> u64 {
    count.fetch_add(1, Relaxed)
}

pub fn run(round: Round<'_>, maps: &[Contender]) -> Result<()> {
    let (pool, entries, seed) = (round.pool, round.entries, round.seed);
    let calls = (entries / pool.threads()).clamp(enough(200_000), 1 << 21);
    let ids = pool.each(|w| Draw::Zipf.ids(entries, calls, &mut keys::random(seed, w as u64)));
    let key = |&id| String::from_id(seed, id);
    let lists = &pool.each(|worker| ids[worker].iter().map(key).collect_vec());
    // Each call returns the count before it, so a string met n times yields 0 + 1 + … + (n − 1).
    let counts = ids.iter().flatten().counts().into_values();
    let expected: u64 = counts.map(|n| n as u64 * (n as u64 - 1) / 2).sum();
    for &contender in maps {
        memory::tidy();
        let (rate, total) = match contender {
            Quadmap => time(pool, lists, |map: &QuadMap<String, _>, key| {
                bump(map.get_or_insert_ref(key, AtomicU64::default))
            }),
            Dashmap => time(pool, lists, |map: &DashMap<String, _>, key| {
                let known = map.get(key).map(|count| bump(&count));
                known.unwrap_or_else(|| bump(&map.entry(key.to_owned()).or_default()))
            }),
            Papaya => time(pool, lists, |map: &papaya::HashMap<String, _>, key| {
                let map = map.pin();
                let add = || map.get_or_insert_with(key.to_owned(), AtomicU64::default);
                bump(map.get(key).unwrap_or_else(add))
            }),
            SccMap => time(pool, lists, |map: &scc::HashMap<String, _>, key| {
                let known = map.read_sync(key, |_, count| bump(count));
                known.unwrap_or_else(|| bump(map.entry_sync(key.to_owned()).or_default().get()))
            }),
            // horde clones its values as it grows, so each counter is shared.
            Horde => time(pool, lists, |map: &SyncTable<String, Arc<_>>, key| {
                let hash = Some(map.hash_key(key));
                let known = pin(|pin| Some(bump(map.read(pin).get(key, hash)?.1)));
                known.unwrap_or_else(|| {
                    let mut lock = map.lock();
                    let raced = lock.read().get(key, hash).map(|(_, count)| bump(count));
                    raced.unwrap_or_else(|| {
                        let (key, count) = (key.to_owned(), Arc::default());
                        bump(lock.write().insert_new(key, count, hash).1)
                    })
                })
            }),
            _ => continue,
        };
        ensure!(total == expected, "{} lost a count", name(contender));
        round.record("", &name(contender), "mops", rate);
    }
    Ok(())
}

fn time<M: Default + Sync>(
    pool: &Pool,
    lists: &[Vec<String>],
    count: impl Fn(&M, &str) -> u64 + Sync,
) -> (f64, u64) {
    let map = M::default();
    let work = |w: usize, _: &mut ()| lists[w].iter().map(|key| count(&map, key)).sum::<u64>();
    let (elapsed, totals) = pool.race(|_| (), work);
    pool.each(|_| maps::quiesce());
    let calls = lists.iter().map(Vec::len).sum();
    let total = totals.iter().map(|total| total.1).sum();
    (mops(calls, elapsed), total)
}
