//! `layers`: `OnceMap`, `Interner` and `Cache` beside the crates that do the same jobs.

mod cache;
pub mod interner;
mod once;
mod render;
mod trial;

use std::time::Duration;

use anyhow::Result;
use clap::{Args, ValueEnum};

use crate::harness::keys::{self, ZIPF_EXPONENT};
use crate::harness::pool::Pool;
use crate::harness::sweep::point_of_cycle;
use crate::options::{self, Common, Progress, chosen, name};
use crate::report::{Cell, Report, table};
use crate::stats;
pub use render::render;
use trial::Trial;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Layer {
    /// Beside once_map.
    OnceMap,
    /// Beside lasso's ThreadedRodeo.
    Interner,
    /// Beside quick_cache and moka.
    Cache,
}

#[derive(Args, Debug)]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// Run only these layers.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Layer>,
    /// Numbers of distinct keys [default: 2e4,1e6].
    #[arg(long, value_delimiter = ',', value_parser = options::size)]
    sizes: Vec<usize>,
    /// Rounds at each size, each at its own point of the growth cycle [default: 5].
    #[arg(long, value_parser = options::rounds)]
    rounds: Option<usize>,
    /// Threads. The targets are set for 2.
    #[arg(long, default_value_t = 2, value_parser = options::threads)]
    threads: usize,
}

/// A crate's name, and the function that measures it for one round.
type Entrant = (&'static str, fn(&mut Trial<'_>) -> Result<()>);

pub fn run(options: &Options, progress: &Progress) -> Result<Report> {
    let common: &Common = &options.common;
    let pool: Pool = Pool::spread(options.threads)?;
    let rounds: usize = options.rounds.unwrap_or(common.pick(5, 2));
    let time: Duration = Duration::from_millis(common.pick(100, 20));
    let mut report: Report = Report::new("layers", common);
    report.set("rounds", rounds);
    report.set("zipf_exponent", ZIPF_EXPONENT);
    report.set("read_sample_ms", time.as_millis() as u64);
    for layer in chosen(&options.only, Layer::value_variants()) {
        let entrants: &[Entrant] = match layer {
            Layer::OnceMap => &once::ENTRANTS,
            Layer::Interner => &interner::ENTRANTS,
            Layer::Cache => &cache::ENTRANTS,
        };
        for size in chosen(&options.sizes, &[20_000, common.pick(1_000_000, 200_000)]) {
            for round in 0..rounds {
                let (section, keys): (String, String) = (name(layer), table::count(size));
                progress.say(format_args!(
                    "{section}: {keys} keys, round {} of {rounds}",
                    round + 1
                ));
                for (subject, measure) in stats::rotated(entrants, round) {
                    crate::harness::memory::tidy();
                    measure(&mut Trial {
                        report: &mut report,
                        cell: Cell::new(&section, size, options.threads),
                        subject,
                        pool: &pool,
                        entries: point_of_cycle(size, round, rounds),
                        seed: keys::subseed(common.seed, round),
                        time,
                    })?;
                }
            }
        }
    }
    Ok(report)
}
