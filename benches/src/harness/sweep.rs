//! One round at one size: every contender runs every case, taking turns.

use std::time::Duration;

use anyhow::{Result, ensure};
use parking_lot::Mutex;

use super::keys::{self, Key, KeyKind};
use super::memory;
use super::pool::Pool;
use super::sample::Sample;
use super::script::Script;
use super::stopwatch::Stopwatch;
use super::workload::{Built, Case, Workload};
use crate::maps::{Contender, Driver, Hashing};
use crate::options::name;
use crate::report::{Cell, Report};
use crate::stats;

/// How often a sample that writes is repeated on fresh maps, so that a small one has enough work.
pub fn repeats(entries: usize) -> usize {
    (300_000 / entries).clamp(1, 15)
}

/// The entries in one round. The rounds are spread evenly over one doubling around `size`, so that
/// no map is caught only just before or just after it grows.
pub fn point_of_cycle(size: usize, round: usize, rounds: usize) -> usize {
    (size as f64 * ((round as f64 + 0.5) / rounds as f64 - 0.5).exp2()).round() as usize
}

#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub section: &'a str,
    pub keys: KeyKind,
    /// The size that the results are filed under.
    pub size: usize,
    /// The size in this round.
    pub entries: usize,
    pub round: usize,
    pub seed: u64,
    pub pool: &'a Pool,
    pub hashing: Hashing,
    pub contenders: &'a [Contender],
    pub cases: &'a [Case],
    /// How long a sample of lookups lasts.
    pub time: Duration,
    /// Whether to time each call and record percentiles, in place of throughput.
    pub latency: bool,
}

type Filled<K> = (Contender, Box<dyn Driver<K>>);

impl Sweep<'_> {
    pub fn run(&self, report: &mut Report) -> Result<()> {
        for built in [Built::Grown, Built::Presized] {
            match self.keys {
                KeyKind::U64 => self.run_on::<u64>(built, report)?,
                KeyKind::String => self.run_on::<String>(built, report)?,
            }
        }
        Ok(())
    }

    /// Fills one map for each contender, and runs on it every case that wants it built that way.
    fn run_on<K: Key>(&self, built: Built, report: &mut Report) -> Result<()> {
        let (fill, capacity): (Case, usize) = match built {
            Built::Grown => (Case::plain(Workload::InsertGrowing), 0),
            Built::Presized => (Case::plain(Workload::InsertPresized), self.entries),
        };
        let (repeated, cases): (Vec<Case>, Vec<Case>) = (self.cases.iter())
            .filter(|case| case.built == built)
            .partition(|case| case.workload == Workload::InsertRepeated);
        for case in repeated {
            self.dispose(self.fill::<K>(case, &self.script(case), capacity, report)?);
        }
        if cases.is_empty() {
            return Ok(());
        }
        let filling: Script<K> = self.script(fill);
        let mut maps: Vec<Filled<K>> = self.fill(fill, &filling, capacity, report)?;
        let (reads, writes): (Vec<Case>, Vec<Case>) =
            (cases.into_iter()).partition(|case| case.workload.only_reads());
        for case in reads.into_iter().chain(writes).filter(|&case| case != fill) {
            let script: Script<K> = self.script(case);
            let turn: usize = maps.len().min(1);
            maps.rotate_left(turn);
            for (contender, map) in &mut maps {
                let mut samples: Vec<Sample> = Vec::new();
                if case.workload.only_reads() {
                    samples.push(self.sample(&**map, &script));
                } else if contender.takes_writes() {
                    samples.push(self.sample(&**map, &script));
                    for _ in 1..repeats(self.entries) {
                        *map = contender.build(self.hashing, capacity);
                        self.sample(&**map, &filling);
                        samples.push(self.sample(&**map, &script));
                    }
                }
                self.record(*contender, case, samples, report)?;
            }
        }
        self.dispose(maps);
        Ok(())
    }

    /// Runs `script` on an empty map of each contender, and keeps the maps.
    fn fill<K: Key>(
        &self,
        case: Case,
        script: &Script<K>,
        capacity: usize,
        report: &mut Report,
    ) -> Result<Vec<Filled<K>>> {
        let mut maps: Vec<Filled<K>> = Vec::new();
        let wanted: bool = self.cases.contains(&case);
        let order = stats::rotated(self.contenders, self.round);
        for contender in order.filter(|contender| contender.takes(K::KIND)) {
            memory::tidy();
            let mut map: Box<dyn Driver<K>> = contender.build(self.hashing, capacity);
            let mut samples: Vec<Sample> = vec![self.sample(&*map, script)];
            if wanted && contender.takes_writes() {
                for _ in 1..repeats(self.entries) {
                    map = contender.build(self.hashing, capacity);
                    samples.push(self.sample(&*map, script));
                }
                self.record(contender, case, samples, report)?;
            }
            maps.push((contender, map));
        }
        Ok(maps)
    }

    fn script<K: Key>(&self, case: Case) -> Script<K> {
        let seed: u64 = keys::subseed(self.seed, self.round);
        Script::new(case, self.entries, seed, self.pool)
    }

    fn sample<K: Key>(&self, map: &dyn Driver<K>, script: &Script<K>) -> Sample {
        Sample::take(map, script, self.pool, self.time, self.latency)
    }

    /// Dropping millions of boxes is slow, so all workers help.
    fn dispose<K>(&self, maps: Vec<Filled<K>>) {
        let maps: Mutex<Vec<Filled<K>>> = Mutex::new(maps);
        let next = || -> Option<Filled<K>> { maps.lock().pop() };
        self.pool.each(|_| std::iter::from_fn(next).for_each(drop));
    }

    /// A wrong answer from quadmap ends the run. One from a peer is noted beside the results.
    fn record(
        &self,
        contender: Contender,
        case: Case,
        samples: Vec<Sample>,
        report: &mut Report,
    ) -> Result<()> {
        let cell: Cell = Cell {
            keys: name(self.keys),
            size: self.size,
            threads: self.pool.threads(),
            ..Cell::of_case(self.section, case)
        };
        let subject: String = name(contender);
        if samples.iter().any(|sample| !sample.correct) {
            let fault: String = format!(
                "{subject} gave a wrong answer in \"{}\" with {} keys and {} threads",
                case.title(),
                cell.keys,
                cell.threads
            );
            ensure!(
                contender != Contender::Quadmap,
                "{fault}, at {} entries",
                self.entries
            );
            if !report.notes.contains(&fault) {
                report.notes.push(fault);
            }
        }
        let rates: Vec<f64> = samples.iter().map(|sample| sample.mops).collect();
        let watches = samples.into_iter().filter_map(|sample| sample.latency);
        if let Some(watch) = Stopwatch::merged(watches) {
            report.push_latency(&cell, &subject, &watch);
        } else if let Some(rate) = stats::median(&rates) {
            report.push(&cell, &subject, "mops", rate);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_cover_one_doubling() {
        assert_eq!(
            [0, 1, 2].map(|round| point_of_cycle(1000, round, 3)),
            [794, 1000, 1260]
        );
        assert_eq!(point_of_cycle(1000, 0, 1), 1000);
    }
}
