//! What a run of `scaling` will measure, and in what order.

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use itertools::{Itertools, iproduct};
use serde::{Deserialize, Serialize};

use super::options::{Load, Options};
use crate::harness::{KeyKind, rotated};
use crate::machine::{Pin, Placement};
use crate::maps::Contender::{self, *};
use crate::options::{chosen, distinct};
use crate::workloads::{Built, Case};

/// Entries for each thread, so that the shortest fill still takes tens of milliseconds.
const SHARE: usize = 1 << 17;
const EPSILONS: [f64; 6] = [0.5, 0.25, 0.125, 0.05, 0.01, 0.001];

/// What a budget may change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Effort {
    pub size: usize,
    pub rounds: usize,
    /// How long each map is timed in each case.
    pub milliseconds: u64,
}

impl Effort {
    pub fn time(self) -> Duration {
        Duration::from_millis(self.milliseconds)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Task {
    /// Each map's speed in the cases that share one way to fill it.
    Throughput(Built),
    /// The same cases, with each call timed.
    Latency(Built),
    Epsilon(f64),
}

/// What is measured between two saves.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub round: usize,
    pub threads: usize,
    pub task: Task,
}

#[derive(Debug)]
pub struct Plan {
    pub placement: Placement,
    pub pinned: bool,
    pub threads: Vec<usize>,
    pub keys: KeyKind,
    /// Each case with each map that is timed in it.
    pub entries: Vec<(Case, Contender)>,
    pub tasks: Vec<Task>,
    pub shards: Option<usize>,
    pub effort: Effort,
}

impl Plan {
    pub fn new(options: &Options, machine: &Placement) -> Result<Self> {
        let common = &options.common;
        let cpus = match &options.cpus {
            Some(list) => machine.cpus.listed(list)?,
            None => machine.cpus.ordered(options.pin),
        };
        let placement = Placement { cpus, ..*machine };
        let threads = chosen(&options.threads, &placement.thread_counts());
        let loads = chosen(&options.only, Load::value_variants());
        let maps = chosen(&options.maps, &[Quadmap, Dashmap, Papaya, SccMap, Horde]);
        let cases = loads.iter().filter_map(|load| load.case());
        let mut entries = Vec::from_iter(iproduct!(cases, maps.iter().copied()));
        entries.retain(|(case, map)| case.suits(*map, options.keys));

        let fills = distinct(entries.iter().map(|(case, _)| case.built));
        let mut tasks = fills.iter().copied().map(Task::Throughput).collect_vec();
        let ours = maps.contains(&Quadmap) || maps.contains(&QuadmapFixed);
        if ours && loads.contains(&Load::Epsilon) {
            let usual = common.pick(&EPSILONS[..], &[0.5, 0.125, 0.02]);
            let epsilons = chosen(&options.epsilons, usual).into_iter();
            tasks.extend(epsilons.sorted_by(|a, b| b.total_cmp(a)).map(Task::Epsilon));
        }
        if !options.no_latency {
            tasks.extend(fills.into_iter().map(Task::Latency));
        }
        ensure!(!tasks.is_empty(), "the filters leave nothing to run");

        // Threads beyond the CPUs take turns, which shortens no fill.
        let busiest = threads.iter().fold(1, |most, &count| count.max(most));
        let roomy = (busiest.min(placement.most_threads()) * SHARE).max(1_000_000);
        let time = options.time.map(|time| time.as_millis() as u64);
        Ok(Self {
            placement,
            pinned: options.pin != Pin::None,
            threads,
            keys: options.keys,
            entries,
            tasks,
            shards: options.shards,
            effort: Effort {
                size: options.size.unwrap_or(common.pick(roomy, 200_000)),
                rounds: options.rounds.unwrap_or(common.pick(5, 1)),
                milliseconds: time.unwrap_or(common.pick(200, 20)),
            },
        })
    }

    /// Round by round, so that a run that is stopped early has whole curves.
    pub fn points(&self, rounds: usize) -> impl Iterator<Item = Point> {
        (0..rounds).flat_map(move |round| {
            rotated(&self.threads, round).flat_map(move |threads| {
                self.tasks.iter().map(move |&task| Point {
                    round,
                    threads,
                    task,
                })
            })
        })
    }

    /// The cases that `map` runs on a table that is `built` so.
    pub fn cases(&self, map: Contender, built: Built) -> Vec<Case> {
        let own = self.entries.iter().filter(|entry| entry.1 == map);
        let cases = own.map(|entry| entry.0);
        cases.filter(|case| case.built == built).collect()
    }

    pub fn maps(&self) -> Vec<Contender> {
        distinct(self.entries.iter().map(|entry| entry.1))
    }
}
