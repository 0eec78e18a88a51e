//! One thread fills a map from empty, iterates over it, clones it and drops it.

use std::hint::black_box;
use std::time::Duration;

use anyhow::{Result, ensure};
use itertools::iproduct;

use crate::harness::keys::{self, Key};
use crate::harness::memory;
use crate::maps::whole::{self, Whole, with_whole};
use crate::maps::{self, Contender};
use crate::options::{Wanted, name};
use crate::report::Report;
use crate::round::{Round, mops, timed};
use crate::stats;

pub const CALLS: [&str; 5] = ["fill", "iterate", "iterate-set", "clone", "drop"];

/// Takes a call's time.
type Log<'a> = &'a mut dyn FnMut(&'static str, Duration);

pub fn run(
    round: Round<'_>,
    maps: &[Contender],
    wants: Wanted<'_>,
    report: &mut Report,
) -> Result<()> {
    let (mut samples, numbers) = (Vec::new(), round.point.keys == "u64");
    for (_, &contender) in iproduct!(0..round.repeats(), maps) {
        let log = &mut |call, time| samples.push(((call, contender), mops(round.entries, time)));
        match CALLS.iter().any(|&call| call != "iterate-set" && wants(call)) {
            true if numbers => with_whole!(contender, map::<u64>(round, wants("clone"), log)),
            true => with_whole!(contender, map::<String>(round, wants("clone"), log)),
            false => None,
        }
        .transpose()?;
        if wants("iterate-set") && numbers {
            // Distinct, and small enough that their sum fits.
            let items = (0..round.entries as u32).map(|id| id.wrapping_mul(0x9e37_79b9).into());
            if let Some(total) = whole::set(contender, items.clone()) {
                iterate("iterate-set", &total, items.sum(), log)?;
            }
        }
    }
    for (call, &contender) in iproduct!(CALLS, maps) {
        let own = samples.iter().filter(|sample| sample.0 == (call, contender));
        let rate = stats::median(own.map(|sample| sample.1));
        if wants(call) && !rate.is_nan() {
            report.push(&round.point.of(call), &name(contender), "mops", rate);
        }
    }
    Ok(())
}

fn map<K: Key, M: Whole<K>>(round: Round<'_>, clones: bool, log: Log<'_>) -> Result<()> {
    let pairs: Vec<_> = (0..round.entries).map(|id| keys::pair::<K>(round.seed, id)).collect();
    let (expected, mut pairs) = (pairs.iter().map(|pair| pair.1).sum(), pairs.into_iter());
    memory::tidy();
    let map = M::default();
    log("fill", timed(|| pairs.by_ref().for_each(|(key, value)| _ = map.put(key, value))).0);
    iterate("iterate", &|| map.total(), expected, log)?;
    if clones {
        let (time, copy) = timed(|| map.clone());
        ensure!(copy.total() == expected, "a clone lost an entry");
        log("clone", time);
    }
    // Otherwise the allocator would tidy up after the clone during the drop.
    maps::quiesce();
    memory::tidy();
    log("drop", timed(|| drop(map)).0);
    Ok(())
}

fn iterate(call: &'static str, total: &dyn Fn() -> u64, expected: u64, log: Log<'_>) -> Result<()> {
    for _ in 0..3 {
        let (time, total) = timed(black_box(total));
        ensure!(total == expected, "an iteration lost an entry");
        log(call, time);
    }
    maps::quiesce();
    Ok(())
}
