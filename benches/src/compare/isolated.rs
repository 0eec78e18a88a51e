//! Resident memory and the slowest insert. Each figure comes from a fresh process, because what
//! the allocator kept from an earlier map would otherwise decide it.

use std::ops::Range;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::options::{Options, Section};
use crate::harness::{Findings, KeyKind, Log, Pool, Stopwatch, keys, memory, rotated};
use crate::maps::{BATCH, Contender, Driver, Hashing, Op};
use crate::options::name;
use crate::report::Cell;
use crate::workloads::{Case, Workload::*};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Task {
    Presized,
    Growth,
    SlowestInsert,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Job {
    task: Task,
    contender: Contender,
    size: usize,
    threads: usize,
    seed: u64,
}

/// The sizes between which growth is watched: at least one doubling, that takes in `size`.
fn growth_window(size: usize) -> Range<usize> {
    let from = size.min(1_000_000).max(size / 5);
    from..size.max(from.saturating_mul(2))
}

pub fn run(options: &Options, section: Section, size: usize, log: &Log) -> Result<()> {
    let rounds = options.rounds(section, size, KeyKind::U64);
    let mut tasks = Vec::new();
    if section == Section::SlowestInsert {
        tasks.resize(rounds, (InsertGrowing, Task::SlowestInsert, size));
    } else if memory::MEASURABLE {
        // Presized maps round their sizes up, so the rounds cover a doubling, of 10⁶ or more.
        let step = if size >= 2_000_000 { -1.0 } else { 1.0 } / rounds as f64;
        let entries = |round| (size as f64 * (step * round as f64).exp2()) as usize;
        tasks.extend((0..rounds).map(|round| (InsertPresized, Task::Presized, entries(round))));
        tasks.push((InsertGrowing, Task::Growth, size));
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
        for contender in rotated(&maps, round) {
            let fixed = contender == Contender::QuadmapFixed && task != Task::Presized;
            if fixed || matches!(contender, Contender::PapayaBatch | Contender::Hashbrown) {
                continue;
            }
            let subject = name(contender);
            log.say(format!("{}: {subject}, {size} entries", cell.section));
            let job = Job {
                task,
                contender,
                size,
                threads: options.threads,
                seed: keys::subseed(log.seed, round),
            };
            log.extend(&cell, &subject, memory::in_child("compare-job", &job)?);
        }
    }
    Ok(())
}

impl Job {
    /// Runs in the child.
    pub fn run(&self) -> Result<Findings> {
        let pool = Pool::spread(self.threads)?;
        let build = |capacity| self.contender.build(Hashing::Foldhash, capacity);
        // A small map first, so that code, stacks and thread state are not counted as entries.
        self.fill(&*build(2 * BATCH), 0..2 * BATCH, &pool)?;
        let before = memory::resident().map_or(0.0, |(now, _)| now);
        let per_entry = |bytes: f64, entries: usize| (bytes - before) / entries as f64;
        let presized = self.task == Task::Presized;
        let mut map = build(if presized { self.size } else { 0 });
        let mut found = Vec::new();
        match self.task {
            Task::Presized => {
                self.fill(&*map, 0..self.size, &pool)?;
                let (now, _) = memory::resident()?;
                found.push(("presized_bytes", per_entry(now, self.size)));
            }
            Task::Growth => {
                let window = growth_window(self.size);
                let (mut entries, mut worst, mut steps) = (window.start, 0.0_f64, 0);
                self.fill(&*map, 0..entries, &pool)?;
                while entries < window.end {
                    // The peak catches a table and its successor side by side. Dividing by the
                    // entries before the step errs upward, by 0.2% at most.
                    let next = window.end.min(entries + entries.div_ceil(500));
                    self.fill(&*map, entries..next, &pool)?;
                    let (now, peak) = memory::resident()?;
                    worst = worst.max(per_entry(peak, entries));
                    (entries, steps) = (next, steps + 1);
                    if steps % 20 == 0 {
                        found.push(("grown_bytes", per_entry(now, entries)));
                    }
                }
                found.push(("worst_growth_bytes", worst));
                if map.shrink() {
                    found.push(("shrunk_bytes", per_entry(memory::resident()?.0, entries)));
                }
            }
            Task::SlowestInsert => {
                let watches = self.fill(&*map, 0..self.size, &pool)?;
                found.extend(Stopwatch::summary(&watches));
            }
        }
        // The process ends here, which is much quicker than dropping each entry.
        std::mem::forget(map);
        Ok(found)
    }

    /// Inserts the keys with these ids. They are made a batch at a time, to take no memory.
    fn fill(
        &self,
        map: &dyn Driver<u64>,
        ids: Range<usize>,
        pool: &Pool,
    ) -> Result<Vec<Stopwatch>> {
        let insert = |worker, watch: &mut Option<Stopwatch>| {
            let share = pool.share(ids.len(), worker);
            let mut pairs = share.map(|offset| keys::pair(self.seed, ids.start + offset));
            let mut inserted = 0;
            while pairs.len() > 0 {
                let mut batch = Vec::from_iter(pairs.by_ref().take(BATCH)).into_iter();
                let op = watch.as_mut().map_or(Op::Insert, Op::Timed);
                inserted += map.run(op, &[], &mut batch).inserted as usize;
            }
            inserted
        };
        let timed = self.task == Task::SlowestInsert;
        let (_, runs) = pool.race(|_| timed.then(Stopwatch::default), insert);
        let inserted: usize = runs.iter().map(|run| run.1).sum();
        ensure!(inserted == ids.len(), "a new key was refused in {self:?}");
        Ok(runs.into_iter().filter_map(|run| run.0).collect())
    }
}
