//! The command line.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Parser;
use serde_json::{from_str, to_string};

use crate::harness::Log;
use crate::options::Common;
use crate::render::{pages, render};
use crate::report::{Folder, Report};
use crate::{compare, layers, probes, scaling};

/// Studies of quadmap. Each prints Markdown tables, and writes them with JSON, CSV and SVG.
#[derive(Debug, Parser)]
#[command(name = "quadmap-bench")]
pub enum Command {
    /// Speed, latency and memory beside other concurrent maps.
    Compare(compare::Options),
    /// OnceMap, Interner and Cache beside the crates that do the same jobs.
    Layers(layers::Options),
    /// Probe lengths and throughput as the load approaches 1 − ε.
    Probes(probes::Options),
    /// Throughput, speed-up and tail latency as threads are added.
    Scaling(scaling::Options),
    /// Make the tables, CSV and plots of a saved study again.
    Render {
        /// A study's results.json.
        file: PathBuf,
        /// Another run of `compare`, such as one in another profile, for a table of the two.
        #[arg(long, value_name = "FILE")]
        beside: Option<PathBuf>,
        /// Where to write them [default: beside the file].
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    /// Fill in the figures of the README and the docs from the runs in docs/results.
    Pages {
        /// The repository.
        #[arg(long, value_name = "DIR", default_value = ".")]
        root: PathBuf,
        /// Change nothing, and fail if a figure is out of date.
        #[arg(long)]
        check: bool,
    },
    #[command(hide = true)]
    CompareJob { job: String },
    #[command(hide = true)]
    LayersJob { job: String },
}

impl Command {
    pub fn run(&self) -> Result<()> {
        match self {
            Self::Compare(options) => study("compare", &options.common, |to| options.run(to)),
            Self::Layers(options) => study("layers", &options.common, |to| options.run(to)),
            Self::Probes(options) => study("probes", &options.common, |to| options.run(to)),
            Self::Scaling(options) => study("scaling", &options.common, |to| options.run(to)),
            Self::Render { file, beside, out } => {
                let report = Report::load(file)?;
                let beside = beside.as_deref().map(Report::load).transpose()?;
                let folder = Folder::open(out.as_deref().or(file.parent()), &report.study)?;
                publish(&report, beside.as_ref(), &folder)
            }
            Self::Pages { root, check } => pages::update(root, *check),
            Self::CompareJob { job } => print(&to_string(&compare::Job::run(&from_str(job)?)?)?),
            Self::LayersJob { job } => print(&to_string(&layers::Job::run(&from_str(job)?)?)?),
        }
    }
}

fn study(name: &str, common: &Common, run: impl FnOnce(&Log) -> Result<()>) -> Result<()> {
    let folder = Folder::open(common.out.as_deref(), name)?;
    let log = Log::new(name, common.seed);
    log.set("seed", common.seed);
    log.set("quick", common.quick);
    log.set("huge-pages", cfg!(feature = "huge-pages"));
    if cfg!(debug_assertions) {
        log.note("this is a debug build, so its times mean nothing");
    }
    run(&log)?;
    let report = log.report.lock();
    let ran = !report.records.is_empty();
    ensure!(ran, "the filters leave nothing to run");
    folder.write("results.json", report.json()?)?;
    publish(&report, None, &folder)?;
    log.say(format!("done: see {}", folder.0.display()));
    Ok(())
}

fn publish(report: &Report, beside: Option<&Report>, folder: &Folder) -> Result<()> {
    let tables = render(report, beside, folder)?;
    folder.write("results.csv", report.csv()?)?;
    folder.write("tables.md", &tables)?;
    print(&tables)
}

/// A reader that stops early, such as `head`, is not an error.
fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
