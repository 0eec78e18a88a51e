//! The command line.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::Parser;

use crate::harness::memory::Findings;
use crate::options::{Common, Progress};
use crate::report::{Folder, Rendered, Report};
use crate::{compare, layers, probes, scaling};

/// Studies of quadmap. Each prints Markdown tables, and writes them with JSON, CSV and SVG.
#[derive(Debug, Parser)]
#[command(name = "quadmap-bench")]
pub enum Command {
    /// Speed, latency and memory beside other concurrent maps.
    Compare(compare::Options),
    /// OnceMap, Interner and Cache beside once_map, lasso, quick_cache and moka.
    Layers(layers::Options),
    /// Probe lengths as the load approaches 1 − ε, beside the paper's bound.
    Probes(probes::Options),
    /// Throughput, speed-up and tail latency as threads are added.
    Scaling(scaling::Options),
    /// Make the tables, CSV and plots of a saved study again.
    Render {
        /// A study's results.json.
        file: PathBuf,
        /// Where to write them [default: beside the file].
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    #[command(name = compare::isolated::SUBCOMMAND, hide = true)]
    CompareJob { job: String },
    #[command(name = layers::interner::SUBCOMMAND, hide = true)]
    InternerJob { job: String },
}

impl Command {
    pub fn run(&self) -> Result<()> {
        match self {
            Self::Compare(options) => study("compare", &options.common, |progress| {
                compare::run(options, progress)
            }),
            Self::Layers(options) => study("layers", &options.common, |progress| {
                layers::run(options, progress)
            }),
            Self::Probes(options) => study("probes", &options.common, |progress| {
                probes::run(options, progress)
            }),
            Self::Scaling(options) => study("scaling", &options.common, |progress| {
                scaling::run(options, progress)
            }),
            Self::Render { file, out } => {
                let report: Report = Report::load(file)?;
                let folder: Option<&Path> = out.as_deref().or(file.parent());
                publish(&report, &Folder::open(folder, &report.study)?)
            }
            Self::InternerJob { job } => {
                answer(serde_json::from_str::<layers::interner::Job>(job)?.run()?)
            }
            Self::CompareJob { job } => {
                answer(serde_json::from_str::<compare::isolated::Job>(job)?.run()?)
            }
        }
    }
}

fn study(name: &str, common: &Common, run: impl FnOnce(&Progress) -> Result<Report>) -> Result<()> {
    let folder: Folder = Folder::open(common.out.as_deref(), name)?;
    let progress: Progress = Progress::start();
    let report: Report = run(&progress)?;
    folder.save(&report)?;
    publish(&report, &folder)?;
    progress.say(format_args!("done: see {}", folder.path().display()));
    Ok(())
}

fn publish(report: &Report, folder: &Folder) -> Result<()> {
    let mut page: Rendered = Rendered::default();
    page.markdown += &format!("# {}\n\n{}.\n\n", report.study, report.machine);
    for note in &report.notes {
        page.markdown += &format!("Note: {note}.\n\n");
    }
    match report.study.as_str() {
        "compare" => compare::render(report, &mut page)?,
        "layers" => layers::render(report, &mut page)?,
        "probes" => probes::render(report, &mut page)?,
        "scaling" => scaling::render(report, &mut page)?,
        other => bail!("this release has no study named `{other}`"),
    }
    folder.save_rendered(report, &page)?;
    print(&page.markdown)
}

fn answer(findings: Findings) -> Result<()> {
    print(&serde_json::to_string(&findings)?)
}

/// A reader that stops early, such as `head`, is not an error.
fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
