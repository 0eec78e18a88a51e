//! One thread sweeps a map with `retain`, as a server does to expire a few entries.

use anyhow::{Result, ensure};
use dashmap::DashMap;
use quadmap::QuadMap;

use crate::harness::{Key, Round, keys, mops, timed};
use crate::maps::{Calls, Contender, Foldhash};
use crate::options::{Wanted, name};
use crate::stats;

/// Each workload, and how many entries in a thousand one of its sweeps drops.
const WORKLOADS: [(&str, u64); 2] = [("drop-none", 0), ("drop-few", 3)];
const SWEEPS: u64 = 5;

pub fn run<K: Key>(round: Round<'_>, maps: &[Contender], wants: Wanted<'_>) -> Result<()> {
    for &contender in maps {
        let subject = &name(contender);
        match contender {
            Contender::Quadmap => time(
                round,
                subject,
                wants,
                |map: &mut QuadMap<K, _, Foldhash>, from| {
                    map.retain(|_, value| *value % 1000 >= from);
                    map.len()
                },
            ),
            Contender::Dashmap => time(
                round,
                subject,
                wants,
                |map: &mut DashMap<K, _, Foldhash>, from| {
                    map.retain(|_, value| *value % 1000 >= from);
                    map.len()
                },
            ),
            _ => Ok(()),
        }?;
    }
    Ok(())
}

/// `sweep` keeps the values whose last three digits are at least its argument, and counts them.
fn time<K: Key, M: Calls<K> + Default>(
    round: Round<'_>,
    subject: &str,
    wants: Wanted<'_>,
    sweep: impl Fn(&mut M, u64) -> usize,
) -> Result<()> {
    let mut map = M::default();
    for (key, value) in (0..round.entries).map(|id| keys::pair(round.seed, id)) {
        map.put(key, value);
    }
    for (workload, dropped) in WORKLOADS.into_iter().filter(|workload| wants(workload.0)) {
        let mut rates = Vec::new();
        for from in (1..=SWEEPS).map(|nth| nth * dropped) {
            let (time, kept) = timed(|| sweep(&mut map, std::hint::black_box(from)));
            let due = (0..round.entries as u64)
                .filter(|id| id % 1000 >= from)
                .count();
            ensure!(kept == due, "{subject} kept {kept} entries, not {due}");
            rates.push(mops(round.entries, time));
        }
        round.record(workload, subject, "mops", stats::median(rates));
    }
    Ok(())
}
