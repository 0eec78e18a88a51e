//! One thread fills a map from empty, iterates over it, clones it and drops it.

use std::hint::black_box;
use std::time::Duration;

use anyhow::{Result, ensure};
use itertools::iproduct;

use crate::harness::{Key, Round, keys, memory, mops, timed};
use crate::maps::whole::{self, Whole, with_whole};
use crate::maps::{self, Contender};
use crate::options::{Wanted, name};
use crate::stats;

pub const CALLS: [&str; 5] = ["fill", "iterate", "iterate-set", "clone", "drop"];

type Call = &'static str;
/// Takes a call's time.
type Times<'a> = &'a mut dyn FnMut(Call, Duration);

pub fn run(round: Round<'_>, maps: &[Contender], wants: Wanted<'_>) -> Result<()> {
    let (mut samples, numbers) = (Vec::new(), round.point.keys == "u64");
    for (_, &contender) in iproduct!(0..round.repeats(), maps) {
        let times = &mut |call, time| samples.push(((call, contender), mops(round.entries, time)));
        match CALLS.iter().any(|&c| c != "iterate-set" && wants(c)) {
            true if numbers => with_whole!(contender, map::<u64>(round, wants("clone"), times)),
            true => with_whole!(contender, map::<String>(round, wants("clone"), times)),
            false => None,
        }
        .transpose()?;
        if wants("iterate-set") && numbers {
            // Distinct, and small enough that their sum fits.
            let items = (0..round.entries as u32).map(|id| id.wrapping_mul(0x9e37_79b9).into());
            if let Some(total) = whole::set(contender, items.clone()) {
                iterate("iterate-set", &total, items.sum(), times)?;
            }
        }
    }
    for (call, &contender) in iproduct!(CALLS, maps) {
        let own = samples.iter().filter(|s| s.0 == (call, contender));
        let rate = stats::median(own.map(|sample| sample.1));
        if wants(call) && !rate.is_nan() {
            round.record(call, &name(contender), "mops", rate);
        }
    }
    Ok(())
}

fn map<K: Key, M: Whole<K>>(round: Round<'_>, clones: bool, times: Times<'_>) -> Result<()> {
    let pairs = Vec::from_iter((0..round.entries).map(|id| keys::pair::<K>(round.seed, id)));
    let (expected, mut pairs) = (pairs.iter().map(|pair| pair.1).sum(), pairs.into_iter());
    memory::tidy();
    let map = M::default();
    let put = |(key, value)| _ = map.put(key, value);
    times("fill", timed(|| pairs.by_ref().for_each(put)).0);
    iterate("iterate", &|| map.total(), expected, times)?;
    if clones {
        let (time, copy) = timed(|| map.clone());
        ensure!(copy.total() == expected, "a clone lost an entry");
        times("clone", time);
    }
    // Otherwise the allocator would tidy up after the clone during the drop.
    maps::quiesce();
    memory::tidy();
    times("drop", timed(|| drop(map)).0);
    Ok(())
}

fn iterate(call: Call, total: &dyn Fn() -> u64, expected: u64, times: Times<'_>) -> Result<()> {
    for _ in 0..3 {
        let (time, total) = timed(black_box(total));
        ensure!(total == expected, "an iteration lost an entry");
        times(call, time);
    }
    maps::quiesce();
    Ok(())
}
