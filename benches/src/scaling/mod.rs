//! `scaling`: throughput and tail latency as threads are added.

mod render;

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};

use crate::harness::keys::KeyKind;
use crate::harness::pool::{self, Pool};
use crate::harness::sweep::{Sweep, point_of_cycle};
use crate::harness::workload::{Case, Workload};
use crate::maps::{Contender, Hashing};
use crate::options::{self, Common, Progress, chosen};
use crate::report::{Report, table};
use crate::stats;
pub use render::render;

/// By default the map is large enough to give each of the most threads this many inserts.
const ENTRIES_PER_THREAD: usize = 1 << 16;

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
    /// Run only these maps.
    #[arg(long, value_delimiter = ',')]
    maps: Vec<Contender>,
    /// Rounds, each at its own point of the growth cycle [default: 3].
    #[arg(long, value_parser = options::rounds)]
    rounds: Option<usize>,
}

pub fn run(options: &Options, progress: &Progress) -> Result<Report> {
    let common: &Common = &options.common;
    let counts: Vec<usize> = chosen(&options.threads, &pool::powers_of_two(pool::cores()));
    let most: usize = counts.iter().copied().fold(1, usize::max);
    let roomy: usize = (most * ENTRIES_PER_THREAD).max(1_000_000);
    let size: usize = options
        .size
        .unwrap_or(common.pick(roomy, (roomy / 5).min(500_000)));
    let rounds: usize = options.rounds.unwrap_or(common.pick(3, 1));
    let time: Duration = Duration::from_millis(common.pick(80, 20));
    let loads: Vec<Load> = chosen(&options.only, Load::value_variants());
    let cases: Vec<Case> = loads.into_iter().map(Load::case).collect();
    let contenders: Vec<Contender> =
        Contender::timed(&chosen(&options.maps, Contender::value_variants()));
    let runs = |map: &Contender| {
        map.takes(options.keys)
            && (map.takes_writes() || cases.iter().any(|case| case.workload.only_reads()))
    };
    ensure!(
        contenders.iter().any(runs),
        "the filters leave nothing to run"
    );

    let mut report: Report = Report::new("scaling", common);
    report.set("threads", counts.clone());
    report.set("pin", options.pin);
    report.set("rounds", rounds);
    report.set("read_sample_ms", time.as_millis() as u64);
    if most > pool::cores() {
        report.notes.push(format!(
            "beyond {} the threads share cores",
            table::threads(pool::cores())
        ));
    }
    for round in 0..rounds {
        for threads in stats::rotated(&counts, round) {
            let pool: Pool = Pool::new(threads, options.pin)?;
            for (section, latency) in [("throughput", false), ("latency", true)] {
                progress.say(format_args!(
                    "round {} of {rounds}: {section}, {}",
                    round + 1,
                    table::threads(threads)
                ));
                let sweep: Sweep<'_> = Sweep {
                    section,
                    keys: options.keys,
                    size,
                    entries: point_of_cycle(size, round, rounds),
                    round,
                    seed: common.seed,
                    pool: &pool,
                    hashing: Hashing::Foldhash,
                    contenders: &contenders,
                    cases: &cases,
                    time,
                    latency,
                };
                sweep.run(&mut report)?;
            }
        }
    }
    Ok(report)
}
