//! One thread fills a map from empty, iterates over it, clones it and drops it.

use std::hint::black_box;
use std::time::Duration;

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::Round;
use crate::harness::keys::{self, Key};
use crate::harness::memory;
use crate::harness::rounds::{self, timed};
use crate::maps::whole::{Whole, with_whole};
use crate::maps::{self, Contender, Foldhash};
use crate::options::name;
use crate::report::Report;
use crate::stats;

pub const CALLS: [&str; 5] = ["fill", "iterate", "iterate-set", "clone", "drop"];

type Times = Vec<(&'static str, Duration)>;

pub(super) fn run<K: Key>(round: &Round<'_>, report: &mut Report) -> Result<()> {
    let mut samples = Vec::new();
    for _ in 0..rounds::repeats(round.point.size) {
        for &contender in &round.maps {
            let mut times = Vec::new();
            if CALLS
                .iter()
                .any(|&call| call != "iterate-set" && (round.wants)(call))
            {
                with_whole!(contender, map::<K>(round, &mut times)).transpose()?;
            }
            if (round.wants)("iterate-set") && round.point.keys == "u64" {
                set(contender, round, &mut times)?;
            }
            let rate = |(call, time)| ((call, contender), rounds::mops(round.entries, time));
            samples.extend(times.into_iter().map(rate));
        }
    }
    for (call, &contender) in CALLS.into_iter().cartesian_product(&round.maps) {
        let rates = samples
            .iter()
            .filter(|sample| sample.0 == (call, contender));
        let rate = stats::median(rates.map(|sample| sample.1));
        if (round.wants)(call) && !rate.is_nan() {
            report.push(&round.point.of(call), &name(contender), "mops", rate);
        }
    }
    Ok(())
}

fn map<K: Key, M: Whole<K>>(round: &Round<'_>, times: &mut Times) -> Result<()> {
    let pairs: Vec<_> = (0..round.entries)
        .map(|id| keys::pair::<K>(round.seed, id))
        .collect();
    let (expected, mut pairs) = (pairs.iter().map(|pair| pair.1).sum(), pairs.into_iter());
    memory::tidy();
    let (time, map) = timed(|| {
        let map = M::default();
        pairs
            .by_ref()
            .for_each(|(key, value)| _ = map.put(key, value));
        map
    });
    times.push(("fill", time));
    iterate("iterate", &|| black_box(&map).total(), expected, times)?;
    if (round.wants)("clone") {
        let (time, copy) = timed(|| map.clone());
        ensure!(copy.total() == expected, "a clone lost an entry");
        times.push(("clone", time));
    }
    maps::quiesce();
    // Otherwise the allocator would tidy up after the clone during the drop.
    memory::tidy();
    times.push(("drop", timed(|| drop(map)).0));
    Ok(())
}

fn iterate(
    call: &'static str,
    total: &dyn Fn() -> u64,
    expected: u64,
    times: &mut Times,
) -> Result<()> {
    for _ in 0..3 {
        let (time, total) = timed(total);
        ensure!(total == expected, "an iteration lost an entry");
        times.push((call, time));
    }
    Ok(())
}

/// The items are 32-bit, so that their sum fits.
fn set(contender: Contender, round: &Round<'_>, times: &mut Times) -> Result<()> {
    let items = (0..round.entries as u32)
        .map(|id| u64::from(id.wrapping_mul(0x9e37_79b9) ^ round.seed as u32));
    let expected = items.clone().sum();
    let total: Box<dyn Fn() -> u64> = match contender {
        Contender::Quadmap => {
            let set: quadmap::QuadSet<_, Foldhash> = items.collect();
            Box::new(move || set.iter().sum())
        }
        Contender::Dashmap => {
            let set: dashmap::DashSet<_, Foldhash> = items.collect();
            Box::new(move || set.iter().map(|item| *item).sum())
        }
        Contender::Papaya => {
            let set: papaya::HashSet<_, Foldhash> = items.collect();
            Box::new(move || set.pin().iter().sum())
        }
        Contender::SccMap => {
            let set: scc::HashSet<_, Foldhash> = items.collect();
            Box::new(move || {
                let mut sum = 0;
                set.iter_sync(|item| {
                    sum += item;
                    true
                });
                sum
            })
        }
        Contender::Horde => {
            let set: horde::SyncTable<_, _, Foldhash> = items.map(|item| (item, ())).collect();
            Box::new(move || {
                horde::collect::pin(|pin| set.read(pin).iter().map(|pair| pair.0).sum())
            })
        }
        _ => return Ok(()),
    };
    iterate("iterate-set", black_box(&total), expected, times)?;
    maps::quiesce();
    Ok(())
}
