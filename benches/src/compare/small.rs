//! What does not depend on a large size: maps of a few keys, and the hasher alone.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::hint::black_box;

use anyhow::{Result, ensure};
use quadmap::DefaultHashBuilder;

use crate::harness::keys::{self, Key};
use crate::harness::memory;
use crate::maps::whole::{Whole, with_whole};
use crate::maps::{self, Contender, Foldhash};
use crate::options::{Wanted, name};
use crate::report::{Cell, Report};
use crate::round::{Round, mops, timed};
use crate::stats;

pub const PARTS: [&str; 4] = ["ten-keys", "sparse", "hash", "bytes"];
/// The capacity of a sparse map.
pub const ROOM: usize = 10_000_000;
/// How many maps or keys one sample takes.
const MANY: usize = 1000;

pub fn run(
    round: Round<'_>,
    maps: &[Contender],
    wants: Wanted<'_>,
    report: &mut Report,
) -> Result<()> {
    if round.point.keys != "u64" {
        wants("hash").then(|| hash::<String>(round, report));
        return Ok(());
    }
    wants("hash").then(|| hash::<u64>(round, report));
    for &contender in maps {
        with_whole!(contender, measure::<u64>(round, &name(contender), wants, report))
            .transpose()?;
    }
    if wants("bytes") {
        let put = |map: &mut HashMap<u64, u64, Foldhash>, (key, value)| _ = map.insert(key, value);
        weigh(round, "std", put, report);
    }
    Ok(())
}

fn measure<K: Key, M: Whole<K>>(
    round: Round<'_>,
    subject: &str,
    wants: Wanted<'_>,
    report: &mut Report,
) -> Result<()> {
    let pairs: Vec<(K, u64)> = (0..10).map(|id| keys::pair(round.seed, id)).collect();
    let fill = |map: &M| pairs.iter().all(|(key, value)| map.put(key.clone(), *value));
    if wants("ten-keys") {
        let samples = [(); 5].map(|()| timed(|| (0..MANY).all(|_| fill(black_box(&M::default())))));
        ensure!(samples.iter().all(|sample| sample.1), "{subject} refused a new key");
        let rate = stats::median(samples.map(|sample| mops(MANY, sample.0)));
        report.push(&round.point.of("ten-keys"), subject, "mops", rate);
    }
    if wants("sparse") {
        let map = M::presized(ROOM);
        fill(&map);
        // The first pass may map untouched pages, which no later one pays for.
        let [_, (iterating, total)] = [(); 2].map(|()| timed(|| black_box(&map).total()));
        ensure!(total == 45, "an iteration of {subject} lost an entry");
        maps::quiesce();
        for (metric, time) in [("iterate_ns", iterating), ("drop_ns", timed(|| drop(map)).0)] {
            report.push(&round.point.of("sparse"), subject, metric, time.as_nanos() as f64);
        }
    }
    if wants("bytes") {
        weigh(round, subject, |map: &mut M, (key, value)| _ = map.put(key, value), report);
    }
    Ok(())
}

/// Grows many maps together from 1 to 100 entries. One round is enough, since nothing is timed.
fn weigh<K: Key, M: Default>(
    round: Round<'_>,
    subject: &str,
    put: impl Fn(&mut M, (K, u64)),
    report: &mut Report,
) {
    let cell = |entries| Cell::new("small-bytes", entries, 1);
    if !report.values(&cell(1), subject, "bytes").is_empty() {
        return;
    }
    let mut maps = Vec::new();
    let made = memory::allocated(|| maps.resize_with(MANY, M::default));
    let Some(mut bytes) = made else {
        return report.note("the bytes of small maps are measured with glibc only");
    };
    for id in 0..100 {
        let grow = || maps.iter_mut().for_each(|map| put(map, keys::pair(round.seed, id)));
        bytes += memory::allocated(grow).unwrap_or_default();
        report.push(&cell(id + 1), subject, "bytes", bytes / MANY as f64);
    }
}

fn hash<K: Key>(round: Round<'_>, report: &mut Report) {
    fn rate<K: Key>(hasher: &impl BuildHasher, keys: &[K]) -> f64 {
        let hash = |key| _ = black_box(black_box(hasher).hash_one(key));
        mops(keys.len(), timed(|| keys.iter().for_each(hash)).0)
    }
    let keys: Vec<K> = (0..10 * MANY as u32).map(|id| K::from_id(round.seed, id)).collect();
    let (ours, std) = (DefaultHashBuilder::default(), RandomState::new());
    let samples = [(); 15].map(|()| [rate(&ours, &keys), rate(&std, &keys)]);
    for (place, subject) in ["quadmap", "std"].into_iter().enumerate() {
        let rate = stats::median(samples.map(|sample| sample[place]));
        report.push(&round.point.of("hash"), subject, "mops", rate);
    }
}
