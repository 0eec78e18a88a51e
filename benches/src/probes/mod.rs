//! `probes`: what a `FixedMap` costs as its load approaches 1 − ε.

mod bound;
mod contention;
mod lengths;
mod simulation;

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use itertools::{Itertools, iproduct};

use crate::harness::{Log, Pool, keys, memory, rotated};
use crate::machine::HERE;
use crate::options::{self, Common, chosen, name};
use crate::report::Cell;
use crate::workloads::Workload;
use crate::workloads::timed::Timed;
use bound::Bound;
use lengths::Map;
pub use lengths::{Lengths, Shape, prime_from};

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
    #[arg(long, value_delimiter = ',', value_parser = options::epsilon)]
    epsilons: Vec<f64>,
    /// Thread counts. Lengths come from the tables that the most threads fill [default: 1, 2, and
    /// those of `scaling`].
    #[arg(long, value_delimiter = ',', value_parser = options::threads)]
    threads: Vec<usize>,
    /// Tables for each n and ε, each with its own seed [default: 20, 10, 8 and 3 as n grows,
    /// and 20 for throughput].
    #[arg(long, value_parser = options::whole::<2, 1000>)]
    tables: Option<usize>,
}

impl Options {
    pub fn run(&self, log: &Log) -> Result<()> {
        let common = &self.common;
        let mut epsilons = chosen(&self.epsilons, &EPSILONS);
        epsilons.sort_by(|a, b| b.total_cmp(a));
        let usual = options::distinct([1, 2].into_iter().chain(HERE.thread_counts()));
        let mut counts = chosen(&self.threads, &usual);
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
                let slots = prime_from(size);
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
                        log.point(|| measure(part, size, shape, pool, log))?;
                    }
                    if part == Part::Lengths {
                        log.point(|| {
                            simulation::record(size, slots, &epsilons, seed, log);
                            Ok(())
                        })?;
                    }
                }
                if part == Part::Lengths {
                    log.point(|| {
                        Bound::new(slots).record(size, slots, &epsilons, log);
                        Ok(())
                    })?;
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
            return throughput(shape, Duration::from_millis(12), pool, &cell, log).map(drop);
        }
        Part::Contention => contention::per_insert(shape, pool)?,
    };
    log.extend(&cell, "quadmap", findings);
    Ok(())
}

/// Records inserts from empty, hits and misses, each timed for `time`, and returns a full table.
pub fn throughput(
    shape: Shape,
    time: Duration,
    pool: &Pool,
    cell: &Cell,
    log: &Log,
) -> Result<Map> {
    let (script, mut inserts) = (
        shape.script(Workload::InsertPresized, pool),
        Timed::default(),
    );
    let map = loop {
        // Each table pays for fresh pages, whatever the one before left behind.
        memory::tidy();
        let (map, sample) = shape.fill(&script, pool)?;
        inserts.add(sample);
        if !inserts.lacks(time) {
            break map;
        }
    };
    inserts.record(log, cell, "quadmap", "insert_mops");
    for (workload, metric) in [
        (Workload::GetPresent, "hit_mops"),
        (Workload::GetAbsent, "miss_mops"),
    ] {
        let mut lookups = Timed::default();
        lookups.add(shape.sample(&shape.script(workload, pool), &map, time, pool)?);
        lookups.record(log, cell, "quadmap", metric);
    }
    Ok(map)
}
