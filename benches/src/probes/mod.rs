//! `probes`: what a `FixedMap` costs as its load approaches 1 − ε.

mod bound;
mod contention;
mod lengths;
mod sheets;
mod simulation;

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use itertools::Itertools;

use crate::harness::pool::{self, Pool};
use crate::harness::{keys, memory};
use crate::options::{self, Common, chosen, name};
use crate::render::text;
use crate::report::{Cell, Report};
use crate::round::rotated;
use crate::workloads::Workload;
use bound::Bound;
use lengths::{Lengths, Shape};
pub use sheets::render;

const EPSILONS: [f64; 9] = [0.5, 0.25, 0.125, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001];

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Probe lengths, their tail, and linear and uniform probing. Other work on the machine does not affect these.
    Lengths,
    /// Probe lengths in a QuadMap that grew from empty, for n up to 2e6.
    Grown,
    /// Inserts and lookups a second.
    Throughput,
    /// Failed CASes, counted in the traced build.
    Contention,
}

#[derive(Args, Debug)]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// Run only these parts.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Table sizes n, each raised to a prime [default: 1e4,1e5,1e6,1e7, and 1e5,1e6 for throughput].
    #[arg(long, value_delimiter = ',', value_parser = options::whole::<1000, 100_000_000>)]
    sizes: Vec<usize>,
    /// Fractions of the slots left empty [default: nine from 0.5 down to 0.001].
    #[arg(long, value_delimiter = ',', value_parser = epsilon)]
    epsilons: Vec<f64>,
    /// Thread counts. Lengths come from the tables that the most threads fill [default: 1, 2, and
    /// powers of two up to the cores available].
    #[arg(long, value_delimiter = ',', value_parser = options::threads)]
    threads: Vec<usize>,
    /// Tables for each n and ε, each with its own seed [default: 20, 10, 8 and 3 as n grows,
    /// and 20 for throughput].
    #[arg(long, value_parser = options::whole::<2, 1000>)]
    tables: Option<usize>,
}

fn epsilon(text: &str) -> Result<f64, &'static str> {
    let epsilon = text.parse().ok().filter(|e| (0.0001..=0.5).contains(e));
    epsilon.ok_or("expected a number from 0.0001 to 0.5")
}

impl Options {
    pub fn run(&self, report: &mut Report) -> Result<()> {
        let common = &self.common;
        let mut epsilons = chosen(&self.epsilons, &EPSILONS);
        epsilons.sort_by(|a, b| b.total_cmp(a));
        let mut counts = chosen(&self.threads, &pool::powers_of_two(pool::cores().max(2)));
        counts.sort_unstable();
        let pools: Vec<_> = counts.iter().copied().map(Pool::spread).try_collect()?;
        let parts = chosen(&self.only, Part::value_variants());
        ensure!(
            parts != [Part::Contention] || counts != [1],
            "contention needs at least 2 threads"
        );
        report.set("threads", counts);
        report.set("epsilons", epsilons.clone());
        report.set("parts", parts.iter().copied().map(name).collect_vec());
        for part in parts {
            let (all, pools) = ([10_000, 100_000, 1_000_000, 10_000_000], pools.iter());
            let (sizes, pools) = match part {
                Part::Lengths | Part::Grown => (&all[..], pools.tail(1).collect_vec()),
                Part::Throughput => (&all[1..3], pools.collect()),
                Part::Contention => (&all[..], pools.filter(|pool| pool.threads() > 1).collect()),
            };
            let conditions = epsilons.iter().copied().cartesian_product(pools).collect_vec();
            for size in chosen(&self.sizes, common.pick(sizes, &all[..2])) {
                if part == Part::Grown && size > 2_000_000 {
                    continue;
                }
                let usual = match size {
                    5_000_000.. => 3,
                    _ if part == Part::Throughput => 20,
                    500_000.. => 8,
                    50_000.. => 10,
                    _ => 20,
                };
                let (tables, slots) =
                    (self.tables.unwrap_or(common.pick(usual, 3)), lengths::prime_from(size));
                report.set(&format!("slots/{size}"), slots);
                // Every ε has its turn in each round, so the machine's drift bends no curve.
                for table in 0..tables {
                    common.say(format_args!(
                        "{}: n = {}, table {} of {tables}",
                        name(part),
                        text::count(size),
                        table + 1
                    ));
                    let seed = keys::subseed(common.seed ^ size as u64, table);
                    for (epsilon, pool) in rotated(&conditions, table) {
                        measure(part, size, Shape { slots, epsilon, seed }, pool, report)?;
                    }
                    if part == Part::Lengths {
                        simulation::record(size, slots, &epsilons, seed, report);
                    }
                }
                if part == Part::Lengths {
                    Bound::new(slots).record(size, &epsilons, report);
                }
            }
        }
        Ok(())
    }
}

/// Measures one table.
fn measure(part: Part, size: usize, shape: Shape, pool: &Pool, report: &mut Report) -> Result<()> {
    let mut cell = Cell::new(&name(part), size, pool.threads()).with(|c| c.epsilon = shape.epsilon);
    let findings = match part {
        Part::Lengths => {
            let lengths = Lengths::fixed(shape, pool)?;
            cell.threads = 0;
            for k in bound::steps(shape.slots) {
                let tail = cell.with(|cell| (cell.section, cell.k) = ("tail".into(), k));
                report.push(&tail, "quadmap", "tail", lengths.tail(k));
            }
            lengths.summary().to_vec()
        }
        Part::Grown => {
            cell.threads = 0;
            Lengths::grown(shape, pool)?.summary().to_vec()
        }
        Part::Throughput => {
            // Each table pays for fresh pages, whatever the one before left behind.
            memory::tidy();
            let (map, inserts) = shape.fill(pool)?;
            let time = Duration::from_millis(if size < 500_000 { 2 } else { 8 });
            let hits = shape.time(&map, Workload::GetPresent, time, pool)?;
            // A miss takes about 1/ε probes, and a sample should hold many batches of them.
            let time = time.mul_f64(f64::max(1.0, 0.005 / shape.epsilon));
            let misses = shape.time(&map, Workload::GetAbsent, time, pool)?;
            vec![("insert_mops", inserts), ("hit_mops", hits), ("miss_mops", misses)]
        }
        Part::Contention => contention::per_insert(shape, pool)?.to_vec(),
    };
    for (metric, value) in findings {
        report.push(&cell, "quadmap", metric, value);
    }
    Ok(())
}
