//! One point of the maps' curves. They take turns, so only one table is in memory at a time.

use std::time::Duration;

use anyhow::Result;

use super::plan::Plan;
use crate::harness::{Key, Pool, Round, Stopwatch, memory, rotated};
use crate::maps::{self, Driver, Hashing};
use crate::options::{distinct, name};
use crate::workloads::script::Script;
use crate::workloads::sweep::judge;
use crate::workloads::timed::Timed;
use crate::workloads::{Built, Case, Workload};

/// The case that makes a table which is `built` so.
pub fn fill(built: Built) -> Case {
    Case::plain(match built {
        Built::Presized => Workload::InsertPresized,
        _ => Workload::InsertGrowing,
    })
}

/// With `latency` each call is timed, which takes so much longer that one table is enough.
pub fn run<K: Key>(plan: &Plan, round: Round<'_>, built: Built, latency: bool) -> Result<()> {
    let Round { log, pool, .. } = round;
    // The fill comes first, and the mix, which adds keys, last.
    let planned = |case: &Case| plan.entries.iter().any(|entry| entry.0 == *case);
    let cases = Case::all().filter(|case| case.built == built && planned(case));
    let script = |case| Script::<K>::whole(case, round.entries, round.seed, pool);
    let cases = distinct([fill(built)].into_iter().chain(cases));
    let scripts = Vec::from_iter(cases.iter().copied().map(script));
    let time = plan.effort.time();
    let least = if latency { Duration::ZERO } else { time };
    let capacity = usize::from(built == Built::Presized) * round.entries;

    for contender in rotated(&plan.maps(), round.number) {
        let own = plan.cases(contender, built);
        let mut timings = Vec::from_iter(cases.iter().map(|_| Timed::default()));
        let due = |case: &Case, timed: &Timed| own.contains(case) && timed.lacks(least);
        while cases.iter().zip(&timings).any(|(c, timed)| due(c, timed)) {
            let map = fresh(pool, || {
                contender.build_sharded(Hashing::Foldhash, capacity, plan.shards)
            });
            if let Some(shards) = map.shards() {
                log.set("dashmap-shards", shards);
            }
            for ((case, script), timed) in cases.iter().zip(&scripts).zip(&mut timings) {
                let due = due(case, timed);
                if due || case.workload.fills() {
                    let sample = script.sample(&*map, pool, time, latency && due);
                    judge(round, *case, contender, sample.wrong)?;
                    timed.add(sample);
                }
            }
            drop(map);
            maps::quiesce();
        }
        for (case, timed) in cases.iter().zip(timings).filter(|c| own.contains(c.0)) {
            let (cell, subject) = (case.at(round.point), name(contender));
            match latency {
                true => log.extend(&cell, &subject, Stopwatch::summary(&timed.total.watches)),
                false => timed.record(log, &cell, &subject, "mops"),
            }
        }
    }
    Ok(())
}

/// Each table pays for fresh pages, and what its constructor writes lies on the first worker's node.
fn fresh<K>(pool: &Pool, build: impl Fn() -> Box<dyn Driver<K>> + Sync) -> Box<dyn Driver<K>> {
    memory::tidy();
    let mut built = pool.each(|worker| (worker == 0).then(&build));
    built.swap_remove(0).expect("the first worker built it")
}
