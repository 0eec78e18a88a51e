//! `probes`: what a `FixedMap` costs as its load approaches 1 − ε.

mod bound;
mod contention;
mod grown;
mod lengths;
mod plots;
mod simulation;
mod tables;
mod view;

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};

use crate::harness::keys;
use crate::harness::pool::{self, Pool};
use crate::harness::sample::Sample;
use crate::harness::script::Script;
use crate::harness::workload::{Case, Workload};
use crate::options::{self, Common, Progress, chosen, name};
use crate::report::{Cell, Rendered, Report, table};
use bound::Bound;
use contention::Failures;
use lengths::{Filled, Lengths, Shape};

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
    /// Table sizes n, each raised to a prime [default: 1e4,1e5,1e6,1e7].
    #[arg(long, value_delimiter = ',', value_parser = options::whole::<1000, 100_000_000>)]
    sizes: Vec<usize>,
    /// Fractions of the slots left empty [default: nine from 0.5 down to 0.001].
    #[arg(long, value_delimiter = ',', value_parser = epsilon)]
    epsilons: Vec<f64>,
    /// Thread counts. Lengths come from the tables that the most threads fill [default: 1, 2, and
    /// powers of two up to the cores available].
    #[arg(long, value_delimiter = ',', value_parser = options::threads)]
    threads: Vec<usize>,
    /// Tables for each n and ε, each with its own seed [default: 20, 10, 8 and 3 as n grows].
    #[arg(long, value_parser = options::whole::<2, 1000>)]
    tables: Option<usize>,
}

fn epsilon(text: &str) -> Result<f64, String> {
    (text.parse::<f64>().ok())
        .filter(|epsilon| (0.0001..=0.5).contains(epsilon))
        .ok_or_else(|| "expected a number from 0.0001 to 0.5".to_owned())
}

pub fn run(options: &Options, progress: &Progress) -> Result<Report> {
    let common: &Common = &options.common;
    let sizes: &[usize] = common.pick(
        &[10_000, 100_000, 1_000_000, 10_000_000],
        &[10_000, 100_000],
    );
    let mut epsilons: Vec<f64> = chosen(&options.epsilons, &EPSILONS);
    epsilons.sort_by(|a, b| b.total_cmp(a));
    let mut counts: Vec<usize> =
        chosen(&options.threads, &pool::powers_of_two(pool::cores().max(2)));
    counts.sort_unstable();
    let pools: Vec<Pool> = counts
        .iter()
        .copied()
        .map(Pool::spread)
        .collect::<Result<_>>()?;
    let parts: Vec<Part> = chosen(&options.only, Part::value_variants());
    ensure!(
        parts != [Part::Contention] || counts != [1],
        "contention needs at least 2 threads"
    );

    let mut report: Report = Report::new("probes", common);
    report.set("threads", counts);
    report.set("epsilons", epsilons.clone());
    report.set(
        "parts",
        parts.iter().copied().map(name).collect::<Vec<String>>(),
    );
    for size in chosen(&options.sizes, sizes) {
        let usual: usize = match size {
            ..50_000 => 20,
            50_000..500_000 => 10,
            500_000..5_000_000 => 8,
            _ => 3,
        };
        let tables: usize = options.tables.unwrap_or(common.pick(usual, 3));
        let seeds = (0..tables).map(|table| keys::subseed(common.seed ^ size as u64, table));
        let slots: usize = lengths::prime_from(size);
        report.set(&format!("slots/{size}"), slots);
        for &epsilon in &epsilons {
            progress.say(format_args!(
                "n = {}, ε = {epsilon}: {tables} tables",
                table::count(size)
            ));
            let cell: Cell = Cell {
                epsilon,
                ..Cell::new("", size, 0)
            };
            for seed in seeds.clone() {
                let shape: Shape = Shape {
                    slots,
                    epsilon,
                    seed,
                };
                for (place, pool) in pools.iter().enumerate() {
                    let mut parts: Vec<Part> = parts.clone();
                    parts.retain(|&part| match part {
                        Part::Lengths => place + 1 == pools.len(),
                        Part::Grown => place + 1 == pools.len() && size <= grown::LARGEST,
                        Part::Throughput => true,
                        Part::Contention => pool.threads() > 1,
                    });
                    measure(shape, &cell, pool, &parts, &mut report)?;
                }
            }
        }
        if parts.contains(&Part::Lengths) {
            progress.say(format_args!(
                "n = {}: linear and uniform probing, and the bound",
                table::count(size)
            ));
            for seed in seeds {
                simulation::record(size, slots, &epsilons, seed, &mut report);
            }
            Bound::new(slots).record(size, &epsilons, &mut report);
        }
    }
    ensure!(
        !report.records.is_empty(),
        "the filters leave nothing to run"
    );
    Ok(report)
}

/// Measures the `parts` of one table with one pool.
fn measure(
    shape: Shape,
    cell: &Cell,
    pool: &Pool,
    parts: &[Part],
    report: &mut Report,
) -> Result<()> {
    let within = |section: &str, threads: usize| Cell {
        section: section.to_owned(),
        threads,
        ..cell.clone()
    };
    if parts.contains(&Part::Contention) {
        let failures: Failures = contention::per_insert(shape, pool)?;
        let cell: Cell = within("contention", pool.threads());
        report.push(&cell, "quadmap", "failed_slot_cas", failures.on_slots);
        report.push(&cell, "quadmap", "failed_other_cas", failures.elsewhere);
    }
    if parts.contains(&Part::Grown) {
        for (metric, value) in grown::lengths(shape, pool)?.summary() {
            report.push(&within("grown", 0), "quadmap", metric, value);
        }
    }
    if !parts.contains(&Part::Throughput) && !parts.contains(&Part::Lengths) {
        return Ok(());
    }
    let filled: Filled = shape.fill(pool)?;
    if parts.contains(&Part::Throughput) {
        let cell: Cell = within("throughput", pool.threads());
        report.push(&cell, "quadmap", "insert_mops", filled.mops);
        for (metric, workload) in [
            ("hit_mops", Workload::GetPresent),
            ("miss_mops", Workload::GetAbsent),
        ] {
            let script: Script<u64> =
                Script::new(Case::plain(workload), shape.keys(), shape.seed, pool);
            let sample: Sample =
                Sample::take(&filled.map, &script, pool, Duration::from_millis(10), false);
            ensure!(sample.correct, "a lookup gave a wrong answer in {shape:?}");
            report.push(&cell, "quadmap", metric, sample.mops);
        }
    }
    if parts.contains(&Part::Lengths) {
        let lengths: Lengths = Lengths::of(&filled.map, shape, pool);
        for (metric, value) in lengths.summary() {
            report.push(&within("lengths", 0), "quadmap", metric, value);
        }
        for k in bound::steps(shape.slots) {
            report.push(
                &Cell {
                    k,
                    ..within("tail", 0)
                },
                "quadmap",
                "tail",
                lengths.tail(k),
            );
        }
    }
    Ok(())
}

pub fn render(report: &Report, page: &mut Rendered) -> Result<()> {
    tables::render(report, page);
    plots::render(report, page)
}
