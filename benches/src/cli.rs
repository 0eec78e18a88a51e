//! The command line.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::Parser;

use crate::options::Common;
use crate::render::Page;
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
                let mut page = render(&report)?;
                if let Some(other) = beside {
                    compare::beside([&report, &Report::load(other)?], &mut page)?;
                }
                let folder = Folder::open(out.as_deref().or(file.parent()), &report.study)?;
                publish(&report, &page, &folder)
            }
            Self::CompareJob { job } => {
                let findings = serde_json::from_str::<compare::Job>(job)?.run()?;
                print(&serde_json::to_string(&findings)?)
            }
            Self::LayersJob { job } => {
                let findings = serde_json::from_str::<layers::Job>(job)?.run()?;
                print(&serde_json::to_string(&findings)?)
            }
        }
    }
}

fn study(name: &str, common: &Common, run: impl FnOnce(&mut Report) -> Result<()>) -> Result<()> {
    let folder = Folder::open(common.out.as_deref(), name)?;
    let mut report = Report::new(name, common);
    run(&mut report)?;
    ensure!(!report.records.is_empty(), "the filters leave nothing to run");
    folder.write("results.json", report.json()?)?;
    publish(&report, &render(&report)?, &folder)?;
    common.say(format_args!("done: see {}", folder.0.display()));
    Ok(())
}

fn render(report: &Report) -> Result<Page> {
    let mut page = Page::new(report);
    match report.study.as_str() {
        "compare" => compare::render(report, &mut page),
        "layers" => layers::render(report, &mut page),
        "probes" => probes::render(report, &mut page),
        "scaling" => scaling::render(report, &mut page),
        other => bail!("this release has no study named `{other}`"),
    }
    if let Some(cell) = report.unread() {
        let cell = serde_json::to_string(cell)?;
        page.markdown +=
            &format!("Note: no table has a place for some records, such as `{cell}`.\n");
    }
    Ok(page)
}

fn publish(report: &Report, page: &Page, folder: &Folder) -> Result<()> {
    folder.write("results.csv", report.csv()?)?;
    folder.write("tables.md", &page.markdown)?;
    for (name, svg) in &page.plots {
        folder.write(name, svg)?;
    }
    print(&page.markdown)
}

/// A reader that stops early, such as `head`, is not an error.
fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
