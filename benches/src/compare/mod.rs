//! `compare`: quadmap beside the concurrent maps that people use today.

mod counter;
mod isolated;
mod options;
mod sheets;
mod small;
mod whole;

use std::time::Duration;

use anyhow::Result;
use clap::ValueEnum;

use crate::harness::keys::{self, KeyKind, ZIPF_EXPONENT};
use crate::harness::pool::Pool;
use crate::harness::rounds;
use crate::maps::{Contender, Hashing};
use crate::options::name;
use crate::render::text;
use crate::report::{Cell, Report};
use crate::workloads::Built;
use crate::workloads::sweep::{self, Sweep};
pub use isolated::Job;
pub use options::Options;
use options::Section;
pub use sheets::{beside, render};

/// Threads in the latency section for each one in the others.
const OVERSUBSCRIPTION: usize = 8;

/// One round of a section that has loops of its own.
struct Round<'a> {
    point: &'a Cell,
    entries: usize,
    seed: u64,
    /// In this round's order.
    maps: Vec<Contender>,
    /// Whether the filters leave a workload.
    wants: &'a (dyn Fn(&str) -> bool + Sync),
}

impl Options {
    pub fn run(&self, report: &mut Report) -> Result<()> {
        report.set("threads", self.threads);
        report.set("zipf_exponent", ZIPF_EXPONENT);
        for &section in Section::value_variants().iter().filter(|&&s| self.runs(s)) {
            for size in self.sizes(section) {
                for keys in self.keys(section, size) {
                    match section {
                        Section::Counter | Section::WholeMap | Section::Small => {
                            self.own_loops(section, size, keys, report)?
                        }
                        Section::SlowestInsert | Section::Memory => {
                            isolated::run(self, section, size, report)?
                        }
                        Section::Large => {
                            self.sweeps(section, size / 10, keys, report)?;
                            self.sweeps(section, size, keys, report)?;
                            isolated::run(self, section, size, report)?;
                        }
                        _ => self.sweeps(section, size, keys, report)?,
                    }
                }
            }
        }
        Ok(())
    }

    fn point(&self, section: Section, size: usize, keys: KeyKind) -> Cell {
        let threads = match section {
            Section::OneThread | Section::WholeMap | Section::Small => 1,
            Section::Latency => OVERSUBSCRIPTION * self.threads,
            _ => self.threads,
        };
        Cell::new(&name(section), size, threads).with(|cell| cell.keys = name(keys))
    }

    fn say(&self, point: &Cell, round: usize, rounds: usize) {
        let (section, point) = (&point.section, text::point(point));
        self.common.say(format_args!(
            "{section}: {point}, round {} of {rounds}",
            round + 1
        ));
    }

    fn own_loops(
        &self,
        section: Section,
        size: usize,
        keys: KeyKind,
        report: &mut Report,
    ) -> Result<()> {
        let (point, rounds) = (
            &self.point(section, size, keys),
            self.rounds(section, size, keys),
        );
        let pool = Pool::spread(point.threads)?;
        for round in 0..rounds {
            self.say(point, round, rounds);
            let round = Round {
                point,
                entries: rounds::entries(size, round, rounds),
                seed: keys::subseed(self.common.seed, round),
                maps: rounds::rotated(&self.contenders(section, false), round).collect(),
                wants: &|workload| self.wants(section, workload),
            };
            match (section, keys) {
                (Section::Counter, _) => counter::run(&round, &pool, report)?,
                (Section::Small, _) => pool.install(|| small::run(&round, keys, report))?,
                (_, KeyKind::U64) => pool.install(|| whole::run::<u64>(&round, report))?,
                (_, KeyKind::String) => pool.install(|| whole::run::<String>(&round, report))?,
            }
        }
        Ok(())
    }

    fn sweeps(
        &self,
        section: Section,
        size: usize,
        keys: KeyKind,
        report: &mut Report,
    ) -> Result<()> {
        let plan = &self.plan(section, size, keys);
        if plan.is_empty() {
            return Ok(());
        }
        let (point, rounds) = (
            &self.point(section, size, keys),
            self.rounds(section, size, keys),
        );
        let (pool, latency) = (&Pool::spread(point.threads)?, section == Section::Latency);
        let milliseconds = match size {
            // Each thread should be preempted several times.
            _ if latency => self.common.pick(100, 30),
            ..100_000 => 4,
            _ => self.common.pick(12, 4),
        };
        let sweep = |round, entries| Sweep {
            point,
            keys,
            entries,
            round,
            seed: self.common.seed,
            pool,
            hashing: if section == Section::OwnHasher {
                Hashing::Own
            } else {
                Hashing::Foldhash
            },
            plan,
            time: Duration::from_millis(milliseconds),
            latency,
        };
        let entries: Vec<_> = (0..rounds)
            .map(|round| rounds::entries(size, round, rounds))
            .collect();
        let setting = format!("{}/{}/{size}", point.section, point.keys);
        report.set(&format!("entries/{setting}"), entries.clone());
        for (round, entries) in entries.into_iter().enumerate() {
            self.say(point, round, rounds);
            sweep(round, entries).run(report)?;
        }
        if plan.iter().any(|(case, _)| case.built == Built::Full) {
            let (entries, capacity) = sweep::before_growth(size);
            self.common
                .say(format_args!("just before a growth: {entries} entries"));
            report.set(&format!("entries-before-growth/{setting}"), entries);
            // Large maps are slow to fill, so one of each serves for several rounds.
            let (fills, each) = if size < 500_000 {
                (rounds, 1)
            } else {
                (1, 2 * rounds)
            };
            for fill in (0..fills).map(|round| sweep(round, entries)) {
                match keys {
                    KeyKind::U64 => fill.run_full::<u64>(capacity, each, report)?,
                    KeyKind::String => fill.run_full::<String>(capacity, each, report)?,
                }
            }
        }
        Ok(())
    }
}
