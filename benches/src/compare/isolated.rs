//! Resident memory and the slowest insert. Each figure comes from a fresh process, because what
//! the allocator kept from an earlier map would otherwise decide it.

use std::ops::Range;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::options::{Options, Section};
use crate::harness::{
    Findings, KeyKind, Log, Pool, Stopwatch, enough, growth, keys, memory, rotated, timed,
};
use crate::maps::{self, BATCH, Contender, Driver, Hashing, Op, sets};
use crate::options::name;
use crate::report::Cell;
use crate::workloads::{Case, Workload::*};

/// The inserts that are timed together, as a request that adds many keys would meet them.
const RUN: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Task {
    Presized,
    /// A grown map, before and after `shrink_to_fit`.
    Grown,
    /// The worst of all the sizes that a growing map passes through.
    Growth,
    SlowestInsert,
    /// A grown set of `u32`.
    Set,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Job {
    task: Task,
    contender: Contender,
    size: usize,
    threads: usize,
    seed: u64,
}

/// One thread's inserts.
#[derive(Default)]
struct Times {
    calls: Stopwatch,
    slowest_run: Duration,
}

/// The sizes between which growth is watched: at least one doubling, that takes in `size`. Those of
/// a full run leave no gap from 2·10⁴ to 2·10⁶.
fn growth_window(size: usize) -> Range<usize> {
    let from = size.min(1_000_000).max(size / 5);
    let onward = size.saturating_mul(enough(50)).min(1_000_000);
    from..size.max(from.saturating_mul(2)).max(onward)
}

pub fn run(options: &Options, section: Section, size: usize, log: &Log) -> Result<()> {
    let rounds = options.rounds(section, size, KeyKind::U64);
    let mut tasks = Vec::new();
    if section == Section::SlowestInsert {
        tasks.resize(rounds, (InsertGrowing, Task::SlowestInsert, size));
    } else if memory::MEASURABLE {
        let cycle = match section {
            Section::Large => size / 2..size,
            _ => super::cycle(size, rounds, log),
        };
        let sizes = (0..rounds).map(|number| growth::spread(&cycle, number, rounds));
        if section == Section::SetMemory {
            tasks.extend(sizes.map(|size| (InsertGrowing, Task::Set, size)));
        } else {
            let presized = sizes
                .clone()
                .map(|size| (InsertPresized, Task::Presized, size));
            tasks.extend(presized.chain(sizes.map(|size| (InsertGrowing, Task::Grown, size))));
            tasks.push((InsertGrowing, Task::Growth, size));
        }
    } else {
        log.note("resident memory is measured on Linux only");
    }
    tasks.retain(|task| options.wants_case(section, Case::plain(task.0)));
    let mut cell = Cell::new(&name(section), size, options.threads);
    if section == Section::Large {
        cell.section = name(Section::Memory);
    }
    let maps = options.contenders(section, size < 5_000_000);
    for (round, &(_, task, size)) in tasks.iter().enumerate() {
        // Only timings depend on the order.
        let turn = round * usize::from(task == Task::SlowestInsert);
        for contender in rotated(&maps, turn) {
            let fixed = contender == Contender::QuadmapFixed && task != Task::Presized;
            if fixed || matches!(contender, Contender::PapayaBatch | Contender::Hashbrown) {
                continue;
            }
            if task == Task::Set && sets::empty(contender).is_none() {
                continue;
            }
            let subject = name(contender);
            let job = Job {
                task,
                contender,
                size,
                threads: options.threads,
                seed: keys::subseed(log.seed, round),
            };
            log.point(|| {
                log.say(format!("{}: {subject}, {size} entries", cell.section));
                log.extend(&cell, &subject, memory::in_child("compare-job", &job)?);
                Ok(())
            })?;
        }
    }
    Ok(())
}

impl Job {
    /// Runs in the child.
    pub fn run(&self) -> Result<Findings> {
        let pool = Pool::spread(self.threads)?;
        if self.task == Task::Set {
            return self.weigh_set(&pool);
        }
        let build = |capacity| self.contender.build(Hashing::Foldhash, capacity);
        // A small map first, so that code, stacks and thread state are not counted as entries.
        let presized = self.task == Task::Presized;
        let empty = |entries| build(if presized { entries } else { 0 });
        self.fill(&*empty(2 * BATCH), 0..2 * BATCH, &pool)?;
        let settle = || pool.each(|_| maps::quiesce());
        let at_rest = || {
            settle();
            memory::anonymous()
        };
        memory::tidy();
        let before = at_rest().unwrap_or_default();
        let weigh = |entries: usize| anyhow::Ok((at_rest()? - before) / entries as f64);
        let mut map = empty(self.size);
        let mut found = Vec::new();
        match self.task {
            Task::Presized => {
                self.fill(&*map, 0..self.size, &pool)?;
                found.push(("presized_bytes", weigh(self.size)?));
            }
            Task::Grown => {
                self.fill(&*map, 0..self.size, &pool)?;
                found.push(("grown_bytes", weigh(self.size)?));
                if map.shrink() {
                    found.push(("shrunk_bytes", weigh(self.size)?));
                }
            }
            Task::Growth => {
                let (window, base) = (growth_window(self.size), memory::resident()?.0);
                let (mut entries, mut rest, mut peak) = (window.start, 0.0_f64, 0.0_f64);
                self.fill(&*map, 0..entries, &pool)?;
                while entries < window.end {
                    // The peak catches a table and its successor side by side. Dividing by the
                    // entries before the step errs upward, by 0.2% at most.
                    let next = window.end.min(entries + entries.div_ceil(500));
                    self.fill(&*map, entries..next, &pool)?;
                    let per_entry = |bytes: f64| (bytes - base) / entries as f64;
                    settle();
                    // Counting the pages of a large map at each step would be slow, and needless.
                    rest = rest.max(match entries {
                        ..2_000_000 => weigh(entries)?,
                        _ => per_entry(memory::resident()?.0),
                    });
                    peak = peak.max(per_entry(memory::resident()?.1));
                    entries = next;
                }
                found.push(("worst_rest_bytes", rest));
                found.push(("worst_growth_bytes", peak.max(rest)));
            }
            Task::Set => unreachable!("it has no map"),
            Task::SlowestInsert => {
                let times = self.fill(&*map, 0..self.size, &pool)?;
                found.extend(Stopwatch::summary(times.iter().map(|times| &times.calls)));
                let slowest = times.iter().map(|times| times.slowest_run).max();
                found.extend(slowest.map(|time| ("slowest_50_ns", time.as_nanos() as f64)));
            }
        }
        // The process ends here, which is much quicker than dropping each entry.
        std::mem::forget(map);
        Ok(found)
    }

    fn weigh_set(&self, pool: &Pool) -> Result<Findings> {
        let grow = |items| {
            let insert = sets::empty(self.contender).context("the map has no set")?;
            let item = |id: usize| (id as u32).wrapping_mul(0x9e37_79b9) ^ self.seed as u32;
            let new = pool.each(|worker| pool.share(items, worker).map(item).all(&insert));
            ensure!(!new.contains(&false), "a new item was refused in {self:?}");
            Ok(insert)
        };
        // A small set first, as for a map.
        drop(grow(2 * BATCH)?);
        memory::tidy();
        let before = memory::anonymous()?;
        std::mem::forget(grow(self.size)?);
        Ok(vec![(
            "grown_bytes",
            (memory::anonymous()? - before) / self.size as f64,
        )])
    }

    /// Inserts the keys with these ids. They are made a batch at a time, to take no memory.
    fn fill(&self, map: &dyn Driver<u64>, ids: Range<usize>, pool: &Pool) -> Result<Vec<Times>> {
        let insert = |worker, times: &mut Option<Times>| {
            let share = pool.share(ids.len(), worker);
            let mut pairs = share.map(|offset| keys::pair(self.seed, ids.start + offset));
            let (mut inserted, length) = (0, if times.is_some() { RUN } else { BATCH });
            while pairs.len() > 0 {
                let mut batch = Vec::from_iter(pairs.by_ref().take(length)).into_iter();
                let op = times
                    .as_mut()
                    .map_or(Op::Insert, |t| Op::Timed(&mut t.calls));
                let (time, tally) = timed(|| map.run(op, &[], &mut batch));
                inserted += tally.inserted as usize;
                if let Some(times) = times {
                    times.slowest_run = times.slowest_run.max(time);
                }
            }
            inserted
        };
        let watched = self.task == Task::SlowestInsert;
        let (_, runs) = pool.race(|_| watched.then(Times::default), insert);
        let inserted: usize = runs.iter().map(|run| run.1).sum();
        ensure!(inserted == ids.len(), "a new key was refused in {self:?}");
        Ok(runs.into_iter().filter_map(|run| run.0).collect())
    }
}
