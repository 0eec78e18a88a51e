//! What does not depend on a large size: maps of a few keys, and the hasher alone.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::hint::black_box;

use anyhow::{Result, ensure};
use quadmap::DefaultHashBuilder;

use crate::harness::{Key, Round, enough, keys, memory, mops, timed};
use crate::maps::whole::{Whole, with_whole};
use crate::maps::{self, Contender, Foldhash};
use crate::options::{Wanted, name};
use crate::report::Cell;
use crate::stats;

/// The capacity of a sparse map.
const ROOM: usize = enough(10_000_000);
/// How many maps or keys one sample takes.
const MANY: usize = enough(1000);

pub fn run(round: Round<'_>, maps: &[Contender], wants: Wanted<'_>) -> Result<()> {
    if round.point.keys != "u64" {
        wants("hash").then(|| hash::<String>(round));
        return Ok(());
    }
    wants("hash").then(|| hash::<u64>(round));
    for &contender in maps {
        let subject = &name(contender);
        with_whole!(contender, measure::<u64>(round, subject, wants)).transpose()?;
    }
    if wants("bytes") {
        let put = |map: &mut HashMap<u64, u64, Foldhash>, (key, value)| _ = map.insert(key, value);
        weigh(round, "std", put);
    }
    Ok(())
}

fn measure<K: Key, M: Whole<K>>(round: Round<'_>, subject: &str, wants: Wanted<'_>) -> Result<()> {
    let pairs: Vec<(K, u64)> = (0..10).map(|id| keys::pair(round.seed, id)).collect();
    let fill = |map: &M| pairs.iter().all(|(k, v)| map.put(k.clone(), *v));
    if wants("ten-keys") {
        let samples = [(); 5].map(|()| timed(|| (0..MANY).all(|_| fill(black_box(&M::default())))));
        ensure!(samples.iter().all(|s| s.1), "{subject} refused a new key");
        let rate = stats::median(samples.map(|sample| mops(MANY, sample.0)));
        round.record("ten-keys", subject, "mops", rate);
    }
    if wants("sparse") {
        let map = M::presized(ROOM);
        fill(&map);
        // The first pass may map untouched pages, which no later one pays for.
        let [_, (iterating, total)] = [(); 2].map(|()| timed(|| black_box(&map).total()));
        ensure!(total == 45, "an iteration of {subject} lost an entry");
        maps::quiesce();
        let (dropping, ()) = timed(|| drop(map));
        for (metric, time) in [("iterate_ns", iterating), ("drop_ns", dropping)] {
            round.record("sparse", subject, metric, time.as_nanos() as f64);
        }
    }
    if wants("bytes") {
        let put = |map: &mut M, (key, value)| _ = map.put(key, value);
        weigh(round, subject, put);
    }
    Ok(())
}

/// Grows many maps together from 1 to 100 entries. One round is enough, since nothing is timed.
fn weigh<K: Key, M: Default>(round: Round<'_>, subject: &str, put: impl Fn(&mut M, (K, u64))) {
    let Round { log, seed, .. } = round;
    if round.number > 0 {
        return;
    }
    let mut maps = Vec::new();
    let made = memory::allocated(|| maps.resize_with(MANY, M::default));
    let Some(mut bytes) = made else {
        return log.note("the bytes of small maps are measured with glibc only");
    };
    for id in 0..100 {
        let grow = |map| put(map, keys::pair(seed, id));
        bytes += memory::allocated(|| maps.iter_mut().for_each(grow)).unwrap_or_default();
        let cell = Cell::new("small-bytes", id + 1, 1);
        log.push(&cell, subject, "bytes", bytes / MANY as f64);
    }
}

fn hash<K: Key>(round: Round<'_>) {
    fn rate<K: Key>(hasher: &impl BuildHasher, keys: &[K]) -> f64 {
        let hash = |key| _ = black_box(black_box(hasher).hash_one(key));
        mops(keys.len(), timed(|| keys.iter().for_each(hash)).0)
    }
    let keys = Vec::from_iter((0..10 * MANY as u32).map(|id| K::from_id(round.seed, id)));
    let (ours, std) = (DefaultHashBuilder::default(), RandomState::new());
    let samples = [(); 15].map(|()| [rate(&ours, &keys), rate(&std, &keys)]);
    for (place, subject) in ["quadmap", "std"].into_iter().enumerate() {
        let rate = stats::median(samples.map(|sample| sample[place]));
        round.record("hash", subject, "mops", rate);
    }
}
