//! Resident memory and the slowest insert. Each figure comes from a fresh process, because what
//! the allocator kept from an earlier map would otherwise decide it.

use std::ops::Range;
use std::vec::IntoIter;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::options::{Options, Section};
use crate::harness::keys;
use crate::harness::memory::{self, Findings, Resident};
use crate::harness::pool::Pool;
use crate::harness::script::{self, BATCH};
use crate::harness::stopwatch::Stopwatch;
use crate::harness::workload::{Case, Workload};
use crate::maps::{Batch, Contender, Driver, Hashing};
use crate::options::{Progress, name};
use crate::report::{Cell, Report, table};
use crate::stats;

/// The hidden subcommand that runs a [`Job`].
pub const SUBCOMMAND: &str = "compare-job";
/// The memory targets apply from this many entries up.
pub const MEMORY_FROM: usize = 1_000_000;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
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
pub fn growth_window(size: usize) -> Range<usize> {
    let from: usize = size.min(MEMORY_FROM).max(size / 5);
    from..size.max(2 * from)
}

/// Runs the jobs, if any, that one size of a section has.
pub(super) fn run(
    options: &Options,
    section: Section,
    size: usize,
    progress: &Progress,
    report: &mut Report,
) -> Result<()> {
    let rounds: usize = options.rounds(section, size);
    let asked = |workload: Workload| options.cases(section).contains(&Case::plain(workload));
    let mut tasks: Vec<(Task, usize, usize)> = Vec::new();
    let filed_under: Section = match section {
        Section::SlowestInsert => {
            tasks.extend((0..rounds).map(|round| (Task::SlowestInsert, size, round)));
            section
        }
        Section::Memory | Section::Large if memory::MEASURABLE => {
            // Presized maps round their sizes up, so the rounds cover a doubling. It lies below
            // `size` where the targets still apply there.
            let rounds: usize = if section == Section::Large { 1 } else { rounds };
            let step: f64 = if size >= 2 * MEMORY_FROM { -1.0 } else { 1.0 } / rounds as f64;
            let entries = |round: usize| (size as f64 * (step * round as f64).exp2()) as usize;
            if asked(Workload::InsertPresized) {
                tasks.extend((0..rounds).map(|round| (Task::Presized, entries(round), round)));
            }
            if asked(Workload::InsertGrowing) {
                tasks.push((Task::Growth, size, 0));
            }
            Section::Memory
        }
        Section::Memory => {
            report
                .notes
                .push("resident memory is measured on Linux only".to_owned());
            return Ok(());
        }
        _ => return Ok(()),
    };
    let cell: Cell = Cell::new(&name(filed_under), size, options.threads);
    for (task, entries, round) in tasks {
        progress.say(format_args!(
            "{}: {}, {} entries",
            name(section),
            if matches!(task, Task::Presized) {
                "presized"
            } else {
                "growing"
            },
            table::count(entries)
        ));
        for contender in stats::rotated(&options.contenders(section), round) {
            if contender == Contender::QuadmapFixed && !matches!(task, Task::Presized) {
                continue;
            }
            let job: Job = Job {
                task,
                contender,
                size: entries,
                threads: options.threads,
                seed: keys::subseed(options.common.seed, round),
            };
            for (metric, value) in memory::in_child(SUBCOMMAND, &job)? {
                report.push(&cell, &name(contender), &metric, value);
            }
        }
    }
    Ok(())
}

impl Job {
    /// Runs in the child.
    pub fn run(&self) -> Result<Findings> {
        let pool: Pool = Pool::spread(self.threads)?;
        // A small map first, so that code, stacks and thread state are not counted as entries.
        self.fill(
            &*self.contender.build(Hashing::Foldhash, 2 * BATCH),
            0..2 * BATCH,
            &pool,
            false,
        )?;
        let capacity: usize = if matches!(self.task, Task::Presized) {
            self.size
        } else {
            0
        };
        let before: f64 = if memory::MEASURABLE {
            Resident::read()?.now
        } else {
            0.0
        };
        let per_entry = |bytes: f64, entries: usize| (bytes - before) / entries as f64;
        let mut map: Box<dyn Driver<u64>> = self.contender.build(Hashing::Foldhash, capacity);
        let mut findings: Findings = Vec::new();
        let mut found = |metric: &str, value: f64| findings.push((metric.to_owned(), value));
        match self.task {
            Task::Presized => {
                self.fill(&*map, 0..self.size, &pool, false)?;
                found(
                    "presized_bytes",
                    per_entry(Resident::read()?.now, self.size),
                );
            }
            Task::Growth => {
                let window: Range<usize> = growth_window(self.size);
                let (mut entries, mut worst): (usize, f64) = (window.start, 0.0);
                self.fill(&*map, 0..entries, &pool, false)?;
                while entries < window.end {
                    // The peak catches a table and its successor side by side. Dividing by the
                    // entries before the step errs upward, by 0.2% at most.
                    let next: usize = (entries + entries.div_ceil(500)).min(window.end);
                    self.fill(&*map, entries..next, &pool, false)?;
                    worst = worst.max(per_entry(Resident::read()?.peak, entries));
                    entries = next;
                }
                found("worst_growth_bytes", worst);
                found("grown_bytes", per_entry(Resident::read()?.now, entries));
                if map.shrink() {
                    found("shrunk_bytes", per_entry(Resident::read()?.now, entries));
                }
            }
            Task::SlowestInsert => {
                let watch: Option<Stopwatch> = self.fill(&*map, 0..self.size, &pool, true)?;
                let watch: Stopwatch = watch.context("no insert was timed")?;
                for (metric, quantile) in Stopwatch::METRICS {
                    found(metric, watch.quantile(quantile));
                }
            }
        }
        // The process ends here, which is much quicker than dropping each entry.
        std::mem::forget(map);
        Ok(findings)
    }

    /// Inserts the keys with these ids. They are made a batch at a time, to take no memory.
    fn fill(
        &self,
        map: &dyn Driver<u64>,
        ids: Range<usize>,
        pool: &Pool,
        timed: bool,
    ) -> Result<Option<Stopwatch>> {
        let insert = |worker: usize, watch: &mut Option<Stopwatch>| -> u64 {
            let mut pairs = (pool.share(ids.len(), worker))
                .map(|offset| script::pair(self.seed, (ids.start + offset) as u32));
            let mut inserted: u64 = 0;
            while pairs.len() > 0 {
                let mut batch: IntoIter<(u64, u64)> =
                    pairs.by_ref().take(BATCH).collect::<Vec<_>>().into_iter();
                inserted += map.run(Batch::Insert(&mut batch), watch.as_mut()).inserted;
            }
            inserted
        };
        let (watches, counts): (Vec<Option<Stopwatch>>, Vec<u64>) = pool
            .race(|_| timed.then(Stopwatch::default), insert)
            .1
            .into_iter()
            .unzip();
        let inserted: u64 = counts.iter().sum();
        ensure!(
            inserted == ids.len() as u64,
            "{} took {inserted} of {} new keys",
            name(self.contender),
            ids.len()
        );
        Ok(Stopwatch::merged(watches.into_iter().flatten()))
    }
}
