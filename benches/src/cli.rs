//! The command line.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use serde_json::{from_str, to_string};

use crate::options::Common;
use crate::render::{pages, publish};
use crate::report::{Folder, RESULTS, Report};
use crate::text::print;
use crate::{compare, layers, probes, scaling, session};

/// Studies of quadmap. Each prints Markdown tables, and writes them with a report, JSON, CSV and SVG.
#[derive(Debug, Parser)]
#[command(name = "quadmap-bench")]
pub enum Command {
    /// Speed, latency and memory beside other concurrent maps.
    Compare(compare::Options),
    /// OnceMap, Interner and Cache beside the crates that do the same jobs.
    Layers(layers::Options),
    /// Probe lengths and throughput as the load approaches 1 − ε.
    Probes(probes::Options),
    /// The many-core study: throughput, latency and probe lengths as threads are added.
    Scaling(scaling::Options),
    /// Make the report, tables, CSV and plots of a saved study again.
    Render {
        /// A study's results.json, or its folder.
        file: PathBuf,
        /// Another run of `compare` or of `scaling`, for a table of the two.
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
            Self::Render { file, beside, out } => {
                let saved = |path: &PathBuf| match path.is_dir() {
                    true => path.join(RESULTS),
                    false => path.clone(),
                };
                let file = saved(file);
                let report = Report::load(&file)?;
                let beside = beside.as_ref().map(|other| Report::load(&saved(other)));
                let beside = beside.transpose()?;
                let path = Folder::path(out.as_deref().or(file.parent()), &report.study);
                publish(&report, beside.as_ref(), &Folder::open(path)?)
            }
            Self::Pages { root, check } => pages::update(root, *check),
            Self::CompareJob { job } => print(&to_string(&compare::Job::run(&from_str(job)?)?)?),
            Self::LayersJob { job } => print(&to_string(&layers::Job::run(&from_str(job)?)?)?),
            _ => self.begin_or_resume(),
        }
    }

    fn study(&self) -> Option<(&'static str, &Common)> {
        match self {
            Self::Compare(options) => Some(("compare", &options.common)),
            Self::Layers(options) => Some(("layers", &options.common)),
            Self::Probes(options) => Some(("probes", &options.common)),
            Self::Scaling(options) => Some(("scaling", &options.common)),
            _ => None,
        }
    }

    fn begin_or_resume(&self) -> Result<()> {
        let (name, common) = self.study().expect("the other commands are not studies");
        let (path, arguments) = (Folder::path(common.out.as_deref(), name), arguments());
        let dry_run = matches!(self, Self::Scaling(options) if options.dry_run);
        if !common.resume {
            return self.measure(session::begin(name, common, arguments), path, dry_run);
        }
        let saved = Report::load(&path.join(RESULTS)).context("there is no run to resume")?;
        let (study, began) = (&saved.study, saved.arguments.join(" "));
        ensure!(study == name, "{} holds a run of `{study}`", path.display());
        ensure!(
            arguments == [name] || arguments == saved.arguments,
            "the saved run began as `{began}`; resume it with those arguments, or with none"
        );
        if saved.partial.is_none() {
            eprintln!("the run in {} is already whole", path.display());
            return if dry_run {
                Ok(())
            } else {
                publish(&saved, None, &Folder::open(path)?)
            };
        }
        let program = ["quadmap-bench".to_owned()].into_iter();
        let command = Self::try_parse_from(program.chain(saved.arguments.clone())).ok();
        let command = command.filter(|command| command.study().is_some_and(|s| s.0 == name));
        let command = command.with_context(|| format!("cannot resume a run of `{began}`"))?;
        command.measure(session::resume(saved)?, path, dry_run)
    }

    fn measure(&self, report: Report, path: PathBuf, dry_run: bool) -> Result<()> {
        let folder = || Folder::open(path);
        match self {
            Self::Compare(options) => session::run(report, folder()?, |log| options.run(log)),
            Self::Layers(options) => session::run(report, folder()?, |log| options.run(log)),
            Self::Probes(options) => session::run(report, folder()?, |log| options.run(log)),
            Self::Scaling(options) => match scaling::Study::new(options, &report)? {
                study if dry_run => print(&study.describe()),
                study => session::run(report, folder()?, |log| study.run(log)),
            },
            _ => unreachable!("the other commands are not studies"),
        }
    }
}

/// The arguments of this process that decide what it measures.
fn arguments() -> Vec<String> {
    let (mut given, mut kept) = (env::args_os().skip(1), Vec::new());
    while let Some(argument) = given.next() {
        match &*argument.to_string_lossy() {
            "--out" => _ = given.next(),
            "--resume" | "--dry-run" => {}
            other if other.starts_with("--out=") => {}
            other => kept.push(other.to_owned()),
        }
    }
    kept
}
