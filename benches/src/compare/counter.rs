//! The README's example: threads count Zipf strings in a map that starts empty, with its default
//! hasher. No map builds a key for a string that it already holds.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Result, ensure};
use horde::collect::pin;
use itertools::Itertools;

use crate::harness::keys::{self, Draw, Key};
use crate::harness::memory;
use crate::harness::pool::Pool;
use crate::maps::{self, Contender};
use crate::options::name;
use crate::report::Report;
use crate::round::{Round, mops};

fn bump(count: &AtomicU64) -> u64 {
    count.fetch_add(1, Relaxed)
}

pub fn run(round: Round<'_>, maps: &[Contender], report: &mut Report) -> Result<()> {
    let Round { pool, entries, seed, .. } = round;
    let calls = (entries / pool.threads()).clamp(200_000, 1 << 21);
    let ids =
        pool.each(|worker| Draw::Zipf.ids(entries, calls, &mut keys::random(seed, worker as u64)));
    let lists = &pool
        .each(|worker| Vec::from_iter(ids[worker].iter().map(|&id| String::from_id(seed, id))));
    // Each call returns the count before it, so a string met n times yields 0 + 1 + … + (n − 1).
    let counts = ids.iter().flatten().counts().into_values();
    let expected: u64 = counts.map(|n| n as u64 * (n as u64 - 1) / 2).sum();
    for &contender in maps {
        memory::tidy();
        let (rate, total) = match contender {
            Contender::Quadmap => time(pool, lists, |map: &quadmap::QuadMap<String, _>, key| {
                bump(map.get_or_insert_ref(key, AtomicU64::default))
            }),
            Contender::Dashmap => time(pool, lists, |map: &dashmap::DashMap<String, _>, key| {
                let known = map.get(key).map(|count| bump(&count));
                known.unwrap_or_else(|| bump(&map.entry(key.to_owned()).or_default()))
            }),
            Contender::Papaya => time(pool, lists, |map: &papaya::HashMap<String, _>, key| {
                let map = map.pin();
                let add = || map.get_or_insert_with(key.to_owned(), AtomicU64::default);
                bump(map.get(key).unwrap_or_else(add))
            }),
            Contender::SccMap => time(pool, lists, |map: &scc::HashMap<String, _>, key| {
                let known = map.read_sync(key, |_, count| bump(count));
                known.unwrap_or_else(|| bump(map.entry_sync(key.to_owned()).or_default().get()))
            }),
            // horde clones its values as it grows, so each counter is shared.
            Contender::Horde => time(pool, lists, |map: &horde::SyncTable<String, Arc<_>>, key| {
                let hash = Some(map.hash_key(key));
                let known = pin(|pin| Some(bump(map.read(pin).get(key, hash)?.1)));
                known.unwrap_or_else(|| {
                    let mut lock = map.lock();
                    let raced = lock.read().get(key, hash).map(|(_, count)| bump(count));
                    raced.unwrap_or_else(|| {
                        bump(lock.write().insert_new(key.to_owned(), Arc::default(), hash).1)
                    })
                })
            }),
            _ => continue,
        };
        ensure!(total == expected, "{} lost a count", name(contender));
        report.push(round.point, &name(contender), "mops", rate);
    }
    Ok(())
}

fn time<M: Default + Sync>(
    pool: &Pool,
    lists: &[Vec<String>],
    count: impl Fn(&M, &str) -> u64 + Sync,
) -> (f64, u64) {
    let map = M::default();
    let work =
        |worker: usize, _: &mut ()| lists[worker].iter().map(|key| count(&map, key)).sum::<u64>();
    let (elapsed, totals) = pool.race(|_| (), work);
    pool.each(|_| maps::quiesce());
    let calls = lists.iter().map(Vec::len).sum();
    (mops(calls, elapsed), totals.iter().map(|total| total.1).sum())
}
