//! `compare`: quadmap beside the concurrent maps that people use today.

mod counter;
mod isolated;
mod limiter;
mod neighbours;
mod options;
mod retain;
mod small;
mod whole;

use std::ops::Range;
use std::time::Duration;

use anyhow::Result;
use clap::ValueEnum;
use itertools::Itertools;

use crate::harness::{KeyKind, Log, Pool, Round, growth, keys, rotated};
use crate::maps::Contender;
use crate::options::name;
use crate::report::Cell;
use crate::workloads::Built;
use crate::workloads::sweep::Sweep;
pub use isolated::Job;
pub use options::Options;
use options::Section::{self, *};

/// The sizes over which the rounds at `size` are spread. One round cannot cover a cycle of growth,
/// so it has the size itself.
fn cycle(size: usize, rounds: usize, log: &Log) -> Range<usize> {
    if rounds == 1 {
        return size..size;
    }
    let cycle = growth::cycle(size);
    log.set(&format!("cycle/{size}"), vec![cycle.start, cycle.end]);
    cycle
}

impl Options {
    pub fn run(&self, log: &Log) -> Result<()> {
        log.set("threads", self.threads);
        log.set("zipf_exponent", keys::ZIPF_EXPONENT);
        for &section in Section::value_variants() {
            for size in self.sizes(section) {
                for keys in self.keys(section, size) {
                    if section == Large {
                        self.time(section, size / 10, keys, log)?;
                    }
                    if !matches!(section, SlowestInsert | Memory | SetMemory) {
                        self.time(section, size, keys, log)?;
                    }
                    if matches!(section, SlowestInsert | Memory | SetMemory | Large) {
                        isolated::run(self, section, size, log)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Runs the rounds at one size of a section that is timed in this process.
    fn time(&self, section: Section, size: usize, keys: KeyKind, log: &Log) -> Result<()> {
        let plan = &self.plan(section, size, keys);
        let rounds = self.rounds(section, size, keys);
        let planned = !matches!(
            section,
            Counter | Limiter | Neighbours | Retain | Small | WholeMap
        );
        if planned && plan.is_empty() {
            return Ok(());
        }
        let (threads, milliseconds) = match section {
            OneThread | Retain | WholeMap | Small => (1, 12),
            // Each thread should be preempted several times.
            Latency => (8 * self.threads, self.common.pick(80, 30)),
            _ => (self.threads, if size < 500_000 { 4 } else { 12 }),
        };
        let point = &Cell::new(&name(section), size, threads).with(|cell| cell.keys = name(keys));
        let (pool, time) = (&Pool::spread(threads)?, Duration::from_millis(milliseconds));
        let sweep = |round| Sweep { round, plan, time };
        let full = plan.iter().any(|(case, _)| case.built == Built::Full);
        let full = full.then(|| growth::before(size));
        let wants = &|workload: &str| self.wants(section, workload);
        let cycle =
            (!matches!(section, Neighbours | Small | Large)).then(|| cycle(size, rounds, log));
        let measure = |number| {
            let mut round = Round::new(log, point, pool, number, rounds);
            if let Some(cycle) = &cycle {
                round.entries = growth::spread(cycle, number, rounds);
            }
            let maps = &rotated(&self.contenders(section, false), number).collect_vec();
            match (section, keys) {
                (Counter, _) => counter::run(round, maps)?,
                (Limiter, _) => limiter::run(round, maps)?,
                (Neighbours, _) if maps.contains(&Contender::Quadmap) => {
                    neighbours::run(round, self.common.pick(1_000_000, 20_000), wants)?;
                }
                (Neighbours, _) => {}
                (Retain, KeyKind::U64) => {
                    pool.install(|| retain::run::<u64>(round, maps, wants))?
                }
                (Retain, KeyKind::String) => {
                    pool.install(|| retain::run::<String>(round, maps, wants))?
                }
                (Small, _) => pool.install(|| small::run(round, maps, wants))?,
                (WholeMap, _) => pool.install(|| whole::run(round, maps, wants))?,
                (_, KeyKind::U64) => sweep(round).run::<u64>()?,
                (_, KeyKind::String) => sweep(round).run::<String>()?,
            }
            // Large maps are slow to fill, so one of each serves for all the rounds.
            if let Some((entries, capacity)) = full.filter(|_| size < 500_000 || number == 0) {
                log.set(&format!("entries-before-growth/{size}"), entries);
                let sweep = sweep(Round { entries, ..round });
                let readings = if size < 500_000 { 1 } else { 2 * rounds };
                match keys {
                    KeyKind::U64 => sweep.run_full::<u64>(capacity, readings)?,
                    KeyKind::String => sweep.run_full::<String>(capacity, readings)?,
                }
            }
            Ok(())
        };
        (0..rounds).try_for_each(|number| log.point(|| measure(number)))
    }
}
