//! `compare`: quadmap beside the concurrent maps that people use today.

pub mod isolated;
mod options;
mod plots;
mod tables;
mod targets;

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::harness::keys::ZIPF_EXPONENT;
use crate::harness::pool::Pool;
use crate::harness::sweep::{Sweep, point_of_cycle};
use crate::harness::workload::Case;
use crate::maps::{Contender, Hashing};
use crate::options::{Progress, name};
use crate::report::{Rendered, Report, table};
pub use options::Options;
use options::Section;

/// Threads in the latency section for each one in the others.
const OVERSUBSCRIPTION: usize = 8;

pub fn run(options: &Options, progress: &Progress) -> Result<Report> {
    let mut report: Report = Report::new("compare", &options.common);
    report.set("threads", options.threads);
    report.set("zipf_exponent", ZIPF_EXPONENT);
    report.set("read_sample_ms", read_time(options).as_millis() as u64);
    for &section in Section::value_variants() {
        if options.cases(section).is_empty() || options.contenders(section).is_empty() {
            continue;
        }
        for size in options.sizes(section) {
            if !matches!(section, Section::SlowestInsert | Section::Memory) {
                time(options, section, size, progress, &mut report)?;
            }
            if !options.keys(section, size).is_empty() {
                isolated::run(options, section, size, progress, &mut report)?;
            }
        }
    }
    ensure!(
        !report.records.is_empty(),
        "the filters leave nothing to run"
    );
    Ok(report)
}

pub fn render(report: &Report, page: &mut Rendered) -> Result<()> {
    tables::render(report, page);
    plots::render(report, page)
}

fn read_time(options: &Options) -> Duration {
    Duration::from_millis(options.common.pick(32, 8))
}

/// Runs the rounds of one size of a section that is timed in this process.
fn time(
    options: &Options,
    section: Section,
    size: usize,
    progress: &Progress,
    report: &mut Report,
) -> Result<()> {
    let latency: bool = section == Section::Latency;
    let pool: Pool = Pool::spread(match section {
        Section::OneThread => 1,
        Section::Latency => OVERSUBSCRIPTION * options.threads,
        _ => options.threads,
    })?;
    let cases: Vec<Case> = options.cases(section);
    let contenders: Vec<Contender> = Contender::timed(&options.contenders(section));
    let rounds: usize = options.rounds(section, size);
    let sizes: &[usize] = if section == Section::Large {
        &[size / 10, size]
    } else {
        &[size]
    };
    let label: String = name(section);
    for &size in sizes {
        let points = (0..rounds).map(|round| point_of_cycle(size, round, rounds));
        report.set(
            &format!("entries/{label}/{size}"),
            points.collect::<Vec<usize>>(),
        );
    }
    for keys in options.keys(section, size) {
        for (round, &size) in
            (0..rounds).flat_map(|round| sizes.iter().map(move |size| (round, size)))
        {
            let entries: usize = point_of_cycle(size, round, rounds);
            progress.say(format_args!(
                "{label}: {} {} keys, round {} of {rounds}, {entries} entries",
                table::count(size),
                name(keys),
                round + 1
            ));
            let sweep: Sweep<'_> = Sweep {
                section: &label,
                keys,
                size,
                entries,
                round,
                seed: options.common.seed,
                pool: &pool,
                hashing: if section == Section::OwnHasher {
                    Hashing::Own
                } else {
                    Hashing::Foldhash
                },
                contenders: &contenders,
                cases: &cases,
                // Each thread should be preempted several times in a sample of latency.
                time: read_time(options) * if latency { 5 } else { 1 },
                latency,
            };
            sweep.run(report)?;
        }
    }
    Ok(())
}
