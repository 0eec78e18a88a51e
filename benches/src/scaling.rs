//! `scaling`: throughput and tail latency as threads are added.

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use itertools::iproduct;

use crate::harness::{KeyKind, Log, Pool, Round, pool, rotated};
use crate::maps::Contender::{self, *};
use crate::options::{self, Common, chosen, name};
use crate::report::Cell;
use crate::workloads::sweep::Sweep;
use crate::workloads::{Case, Workload};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Load {
    /// Lookups of present keys.
    ReadOnly,
    /// 95% lookups, 5% inserts.
    ReadMostly,
    /// New keys into a presized map.
    InsertOnly,
    /// New keys into a map that starts empty.
    Growing,
    /// Lookups of the same 16 keys.
    HotKey,
}

impl Load {
    fn case(self) -> Case {
        Case::plain(match self {
            Self::ReadOnly => Workload::GetPresent,
            Self::ReadMostly => Workload::Mixed,
            Self::InsertOnly => Workload::InsertPresized,
            Self::Growing => Workload::InsertGrowing,
            Self::HotKey => Workload::GetHot,
        })
    }
}

#[derive(Args, Debug)]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// Thread counts, such as 1,2,64 [default: powers of two up to the cores available].
    #[arg(long, value_delimiter = ',', value_parser = options::threads)]
    threads: Vec<usize>,
    /// Keep each thread on one core, dealing the cores out in turn.
    #[arg(long)]
    pin: bool,
    /// Entries, the same at every thread count [default: 1e6, or 65536 for each thread if that is more].
    #[arg(long, value_parser = options::size)]
    size: Option<usize>,
    /// Run only these workloads.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Load>,
    /// The kind of key.
    #[arg(long, default_value = "u64")]
    keys: KeyKind,
    /// Run only these maps [default: quadmap, dashmap, papaya, scc-map, horde].
    #[arg(long, value_delimiter = ',')]
    maps: Vec<Contender>,
    /// Rounds, each at its own point of the growth cycle [default: 5].
    #[arg(long, value_parser = options::rounds)]
    rounds: Option<usize>,
}

impl Options {
    pub fn run(&self, log: &Log) -> Result<()> {
        let common = &self.common;
        let counts = chosen(&self.threads, &pool::powers_of_two(pool::cores()));
        let roomy = (counts.iter().max().unwrap_or(&1) << 16).max(1_000_000);
        let size = common.pick(roomy, (roomy / 5).min(500_000));
        let size = self.size.unwrap_or(size);
        let rounds = self.rounds.unwrap_or(common.pick(5, 1));
        let loads = chosen(&self.only, Load::value_variants());
        let maps = chosen(&self.maps, &[Quadmap, Dashmap, Papaya, SccMap, Horde]);
        let mut plan = Vec::from_iter(iproduct!(loads.into_iter().map(Load::case), maps));
        plan.retain(|(case, map)| case.suits(*map, self.keys));
        ensure!(!plan.is_empty(), "the filters leave nothing to run");
        log.set("threads", counts.clone());
        log.set("pin", self.pin);
        let (plan, time) = (&plan, Duration::from_millis(common.pick(30, 10)));
        log.set("rounds", rounds);
        for round in 0..rounds {
            for threads in rotated(&counts, round) {
                let pool = &Pool::new(threads, self.pin)?;
                for section in ["throughput", "latency"] {
                    let mut point = Cell::new(section, size, threads);
                    point.keys = name(self.keys);
                    let round = Round::new(log, &point, pool, round, rounds);
                    let sweep = Sweep { round, plan, time };
                    match self.keys {
                        KeyKind::U64 => sweep.run::<u64>()?,
                        KeyKind::String => sweep.run::<String>()?,
                    }
                }
            }
        }
        Ok(())
    }
}
