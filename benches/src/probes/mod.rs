//! `probes`: what a `FixedMap` costs as its load approaches 1 − ε.

mod bound;
mod contention;
mod lengths;
mod simulation;

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use itertools::{Itertools, iproduct};

use crate::harness::{Log, Pool, keys, memory, pool, rotated};
use crate::options::{self, Common, chosen, name};
use crate::report::Cell;
use crate::workloads::Workload;
use bound::Bound;
use lengths::{Lengths, Shape};

const EPSILONS: [f64; 9] = [0.5, 0.25, 0.125, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001];

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Probe lengths, their tail, simulated misses, and linear and uniform probing. Other work on the machine does not affect these.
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
    pub fn run(&self, log: &Log) -> Result<()> {
        let common = &self.common;
        let mut epsilons = chosen(&self.epsilons, &EPSILONS);
        epsilons.sort_by(|a, b| b.total_cmp(a));
        let mut counts = chosen(&self.threads, &pool::powers_of_two(pool::cores().max(2)));
        counts.sort_unstable();
        let pools: Vec<_> = counts.iter().copied().map(Pool::spread).try_collect()?;
        let parts = chosen(&self.only, Part::value_variants());
        let alone = parts == [Part::Contention] && counts == [1];
        ensure!(!alone, "contention needs at least 2 threads");
        log.set("threads", counts);
        log.set("epsilons", epsilons.clone());
        log.set("parts", parts.iter().copied().map(name).collect_vec());
        for part in parts {
            let (all, pools) = ([10_000, 100_000, 1_000_000, 10_000_000], pools.iter());
            let (sizes, pools) = match part {
                Part::Lengths | Part::Grown => (&all[..], pools.tail(1).collect_vec()),
                Part::Throughput => (&all[1..3], pools.collect()),
                Part::Contention => (&all[..], pools.filter(|p| p.threads() > 1).collect()),
            };
            let conditions = Vec::from_iter(iproduct!(epsilons.clone(), pools));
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
                let tables = self.tables.unwrap_or(common.pick(usual, 3));
                let slots = lengths::prime_from(size);
                log.set(&format!("slots/{size}"), slots);
                // Every ε has its turn in each round, so the machine's drift bends no curve.
                for table in 0..tables {
                    let (part_name, nth) = (name(part), table + 1);
                    log.say(format!("{part_name}: n = {size}, table {nth} of {tables}"));
                    let seed = keys::subseed(common.seed ^ size as u64, table);
                    for (epsilon, pool) in rotated(&conditions, table) {
                        let shape = Shape {
                            slots,
                            epsilon,
                            seed,
                        };
                        measure(part, size, shape, pool, log)?;
                    }
                    if part == Part::Lengths {
                        simulation::record(size, slots, &epsilons, seed, log);
                    }
                }
                if part == Part::Lengths {
                    Bound::new(slots).record(size, slots, &epsilons, log);
                }
            }
        }
        Ok(())
    }
}

/// Measures one table.
fn measure(part: Part, size: usize, shape: Shape, pool: &Pool, log: &Log) -> Result<()> {
    let mut cell = Cell::new(&name(part), size, pool.threads()).with(|c| c.epsilon = shape.epsilon);
    let findings = match part {
        Part::Lengths => {
            let lengths = Lengths::fixed(shape, pool)?;
            cell.threads = 0;
            for k in bound::steps(shape.slots) {
                let tail = cell.with(|cell| (cell.section, cell.k) = ("tail".into(), k));
                log.push(&tail, "quadmap", "tail", lengths.tail(k));
            }
            lengths.summary()
        }
        Part::Grown => {
            cell.threads = 0;
            Lengths::grown(shape, pool)?.summary()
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
            let metrics = ["insert_mops", "hit_mops", "miss_mops"].into_iter();
            metrics.zip([inserts, hits, misses]).collect()
        }
        Part::Contention => contention::per_insert(shape, pool)?,
    };
    log.extend(&cell, "quadmap", findings);
    Ok(())
}
