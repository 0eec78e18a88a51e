//! `scaling`: throughput and tail latency as threads are added.

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use itertools::Itertools;

use crate::harness::keys::KeyKind;
use crate::harness::pool::{self, Pool};
use crate::maps::{Contender, Hashing};
use crate::options::{self, Common, chosen, name};
use crate::render::{Page, RATE, Scale, Sheet, text};
use crate::report::{Cell, Report};
use crate::round::{Round, rotated};
use crate::stats::Estimate;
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
    pub fn run(&self, report: &mut Report) -> Result<()> {
        use Contender::*;
        let common = &self.common;
        let counts = chosen(&self.threads, &pool::powers_of_two(pool::cores()));
        let roomy = counts.iter().map(|threads| threads << 16).fold(1_000_000, usize::max);
        let size = self.size.unwrap_or(common.pick(roomy, (roomy / 5).min(500_000)));
        let rounds = self.rounds.unwrap_or(common.pick(5, 1));
        let cases = chosen(&self.only, Load::value_variants()).into_iter().map(Load::case);
        let maps = chosen(&self.maps, &[Quadmap, Dashmap, Papaya, SccMap, Horde]);
        let mut plan = cases.cartesian_product(maps).collect_vec();
        plan.retain(|(case, map)| case.suits(*map, self.keys));
        ensure!(!plan.is_empty(), "the filters leave nothing to run");
        report.set("threads", counts.clone());
        report.set("pin", self.pin);
        let time = Duration::from_millis(common.pick(30, 10));
        report.set("rounds", rounds);
        for round in 0..rounds {
            for threads in rotated(&counts, round) {
                let pool = &Pool::new(threads, self.pin)?;
                for (section, latency) in [("throughput", false), ("latency", true)] {
                    let point =
                        Cell::new(section, size, threads).with(|c| c.keys = name(self.keys));
                    let round = Round::new(common, &point, pool, round, rounds);
                    let sweep =
                        Sweep { round, hashing: Hashing::Foldhash, plan: &plan, time, latency };
                    match self.keys {
                        KeyKind::U64 => sweep.run::<u64>(report)?,
                        KeyKind::String => sweep.run::<String>(report)?,
                    }
                }
            }
        }
        Ok(())
    }
}

pub fn render(report: &Report, page: &mut Page) {
    let (points, subjects) = (report.points("throughput"), report.subjects("throughput"));
    let Some(first) = points.first() else {
        return;
    };
    let speed_up = |cell: &Cell, map: &str| {
        let base = cell.with(|cell| cell.threads = first.threads);
        Estimate::ratio(
            report.values(cell, map, "mops"),
            &[report.values(&base, map, "mops")],
            f64::max,
        )
    };
    let superlinear = report.records.iter().any(|record| {
        let linear = record.cell.threads as f64 / first.threads as f64;
        speed_up(&record.cell, &record.subject).is_some_and(|ratio| ratio.value > linear)
    });
    let (cores, mut shared, mut beyond) = (report.machine.cores, String::new(), "");
    if points.iter().any(|point| point.threads > cores) {
        shared = format!(
            ". Beyond {} they share cores, so those points show no scaling",
            text::threads(cores)
        );
    }
    if superlinear {
        beyond = ". A speed-up above the ratio of threads is no merit of the map: \
            more cores bring more cache, and timings are noisy";
    }
    let over = format!("Speed-up over {}", text::threads(first.threads));
    for (stem, title, unit, metric) in [
        ("throughput", "Throughput", RATE, "mops"),
        ("speed-up", &over, &format!("Ratio of throughputs{beyond}"), ""),
        ("latency-p99", "p99 of one call", "Nanoseconds", "p99_ns"),
        ("latency-p99.99", "p99.99 of one call", "Nanoseconds", "p99.99_ns"),
    ] {
        let title = format!(
            "{title}: {} {} keys, foldhash, by threads",
            text::count(first.size),
            first.keys
        );
        let mut sheet = Sheet::new(&title, &format!("{unit}{shared}"), &subjects);
        for (load, point) in Load::value_variants().iter().cartesian_product(&points) {
            let cell = load.case().at(point);
            let figures = subjects.iter().map(|map| match metric {
                "" => speed_up(&cell, map),
                "mops" => report.estimate(&cell, map, metric),
                _ => {
                    report.estimate(&cell.with(|cell| cell.section = "latency".into()), map, metric)
                }
            });
            sheet.point(
                &load.case().title(),
                &point.threads.to_string(),
                point.threads as f64,
                figures,
            );
        }
        page.table(&sheet);
        let scale = if metric.is_empty() { Scale::Linear } else { Scale::Log };
        page.lines(stem, &sheet, "threads", scale);
    }
}
