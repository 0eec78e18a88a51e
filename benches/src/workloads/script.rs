//! What each worker will do in a sample, and the answers it must get, worked out beforehand.
//!
//! A map of `entries` keys holds the ids `0..entries`, each with its id as the value.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::Case;
use super::Workload::{self, *};
use crate::harness::{Draw, Key, Pool, Stopwatch, enough, keys, mops};
use crate::maps::{self, BATCH, Driver, GETS_PER_INSERT, Op, Pairs, Tally};

/// The length of one worker's list of lookups. A branch predictor could learn a shorter list than
/// the shortest, and what the longest touches is too much for the caches.
pub fn lookups(entries: usize) -> usize {
    entries
        .clamp(enough(1 << 15), 1 << 19)
        .next_multiple_of(BATCH)
}

/// The most calls in a mix that only samples a map, over all the workers.
const SAMPLED_MIX: usize = 1 << 20;

pub struct Script<K> {
    workload: Workload,
    parts: Vec<Part<K>>,
    /// How many of the inserts find their key absent.
    fresh: usize,
}

/// One worker's part.
struct Part<K> {
    /// Keys to look up. Strings are copies, never the stored ones.
    keys: Vec<K>,
    /// What each batch of the keys finds.
    answers: Vec<Tally>,
    pairs: Vec<(K, u64)>,
    /// Where the last sample stopped reading. The next goes on, so no key is read again soon.
    batch: AtomicUsize,
}

/// One worker's progress through its part.
struct Run<K> {
    pairs: Pairs<K>,
    inserted: usize,
    correct: bool,
    watch: Option<Stopwatch>,
}

/// One timed and checked run of a script on a map.
#[derive(Default)]
pub struct Sample {
    pub operations: usize,
    pub elapsed: Duration,
    pub wrong: bool,
    pub watches: Vec<Stopwatch>,
}

impl Sample {
    pub fn mops(&self) -> f64 {
        mops(self.operations, self.elapsed)
    }

    pub fn extend(&mut self, other: Self) {
        self.operations += other.operations;
        self.elapsed += other.elapsed;
        self.wrong |= other.wrong;
        self.watches.extend(other.watches);
    }
}

impl<K: Key> Script<K> {
    /// A fill inserts the keys with these `ids`. Any other case runs on a map that holds them.
    pub fn new(case: Case, ids: Range<usize>, seed: u64, pool: &Pool) -> Self {
        let (lookups, mix) = (lookups(ids.end), SAMPLED_MIX.min(2 * ids.end));
        Self::with_lengths(case, ids, seed, pool, lookups, mix)
    }

    /// Does the same work with any number of workers: between them they draw as many lookups as the
    /// map has `entries`, and a mix adds a tenth to those.
    pub fn whole(case: Case, entries: usize, seed: u64, pool: &Pool) -> Self {
        let lookups = (entries / pool.threads()).max(lookups(0));
        let lookups = lookups.next_multiple_of(BATCH);
        Self::with_lengths(case, 0..entries, seed, pool, lookups, 2 * entries)
    }

    /// Each worker's list has `listed` lookups, and the workers share the `mix` calls of a mix.
    fn with_lengths(
        case: Case,
        ids: Range<usize>,
        seed: u64,
        pool: &Pool,
        listed: usize,
        mix: usize,
    ) -> Self {
        let (workload, entries) = (case.workload, ids.end);
        let parts = pool.each(|worker| {
            let stream = keys::subseed(seed, workload as usize);
            let random = &mut keys::random(stream, worker as u64);
            let mut draw = |among, count| case.draw.ids(among, count, random);
            let own = pool.share(ids.len(), worker);
            let (gets, inserts): (Vec<u32>, _) = match workload {
                InsertRepeated => (vec![], draw(entries, own.len().min(1 << 21))),
                GetAbsent => {
                    let present = draw(entries, listed);
                    (present.iter().map(|id| !id).collect(), vec![])
                }
                GetHot => {
                    let hot = |rank| keys::scatter(rank + 1, entries);
                    (draw(16, lookups(0)).into_iter().map(hot).collect(), vec![])
                }
                Mixed => {
                    // The two draws run on one map, one after the other, so they add different keys.
                    let added = mix.div_ceil(GETS_PER_INSERT + 1);
                    let first = entries + added * usize::from(case.draw == Draw::Zipf);
                    let new = pool.share(added, worker).map(|nth| (first + nth) as u32);
                    (draw(entries, new.len() * GETS_PER_INSERT), new.collect())
                }
                _ if workload.fills() => (vec![], own.map(|i| (ids.start + i) as u32).collect()),
                _ => (draw(entries, listed), vec![]),
            };
            let found = |&id: &u32| ((id as usize) < entries).then_some(id.into());
            let answer = |ids: &[u32]| ids.iter().map(found).collect();
            let pair = |&id| keys::pair(seed, id as usize);
            Part {
                keys: gets.iter().map(|&id| K::from_id(seed, id)).collect(),
                answers: gets.chunks(BATCH).map(answer).collect(),
                pairs: inserts.iter().map(pair).collect(),
                batch: AtomicUsize::new(0),
            }
        });
        let inserts = parts.iter().flat_map(|part| &part.pairs).map(|pair| pair.1);
        let fresh = match workload {
            InsertRepeated => inserts.sorted_unstable().dedup().count(),
            _ => inserts.count(),
        };
        Self {
            workload,
            parts,
            fresh,
        }
    }

    /// A script that writes runs once. One that only reads warms up, then repeats for `time`.
    /// With `latency` every call is timed, which lowers the throughput.
    pub fn sample(
        &self,
        map: &dyn Driver<K>,
        pool: &Pool,
        time: Duration,
        latency: bool,
    ) -> Sample {
        let prepare = |worker: usize| {
            let mut run = Run {
                pairs: self.parts[worker].pairs.clone().into_iter(),
                inserted: 0,
                correct: true,
                watch: None,
            };
            if self.workload.only_reads() {
                self.work(map, worker, &mut run, time / 2);
            }
            run.watch = latency.then(Stopwatch::default);
            run
        };
        let (elapsed, runs) = pool.race(prepare, |worker, run| self.work(map, worker, run, time));
        pool.each(|_| maps::quiesce());
        let inserted: usize = runs.iter().map(|(run, _)| run.inserted).sum();
        Sample {
            operations: runs.iter().map(|(_, operations)| operations).sum(),
            elapsed,
            wrong: inserted != self.fresh || runs.iter().any(|(run, _)| !run.correct),
            watches: runs.into_iter().filter_map(|(run, _)| run.watch).collect(),
        }
    }

    /// Runs batches, and returns how many operations they held.
    fn work(&self, map: &dyn Driver<K>, worker: usize, run: &mut Run<K>, time: Duration) -> usize {
        let (part, reads) = (&self.parts[worker], self.workload.only_reads());
        let mut batch = part.batch.load(Relaxed);
        let (start, mut operations) = (Instant::now(), run.pairs.len());
        loop {
            let op = match (&mut run.watch, self.workload) {
                (Some(watch), _) => Op::Timed(watch),
                (_, GetMany) => Op::GetMany,
                (_, GetDependent) => Op::GetDependent,
                (_, Mixed) => Op::Mix,
                (_, GetOrInsertPresized | GetOrInsertGrowing) => Op::GetOrInsert,
                _ if reads => Op::Get,
                _ => Op::Insert,
            };
            let keys = part.keys.chunks(BATCH).nth(batch).unwrap_or_default();
            let answer = part.answers.get(batch).copied().unwrap_or_default();
            let tally = map.run(op, keys, &mut run.pairs);
            run.correct &= (tally.found, tally.sum) == (answer.found, answer.sum);
            run.inserted += tally.inserted as usize;
            operations += keys.len();
            batch = (batch + 1) % part.answers.len().max(1);
            if run.pairs.len() == 0 && (!reads || start.elapsed() >= time) {
                part.batch.store(batch, Relaxed);
                return operations;
            }
        }
    }
}
