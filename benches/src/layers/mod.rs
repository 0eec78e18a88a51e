//! `layers`: `OnceMap`, `Interner` and `Cache` beside the crates that do the same jobs.

mod cache;
mod crowd;
mod hit_ratio;
mod interner;
mod once;
mod trial;

use std::time::Duration;

use anyhow::Result;
use clap::{Args, ValueEnum};
use itertools::Itertools;

use crate::harness::{Log, Pool, Round, keys, memory, rotated};
use crate::options::{self, Common, chosen, name};
use crate::report::Cell;
use hit_ratio::Trace;
use trial::Trial;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Layer {
    /// Beside once_map.
    OnceMap,
    /// Beside lasso, inturn and internity.
    Interner,
    /// Beside quick_cache, moka and TinyUFO.
    Cache,
    /// The same caches on Zipf keys, scans and loops.
    HitRatio,
    /// The same caches on each --trace.
    Trace,
    /// The hit ratio and peak memory of Cache and quick_cache, with 32 threads.
    Crowd,
}

#[derive(Args, Debug)]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// Run only these parts.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Layer>,
    /// Numbers of distinct keys [default: 2e4,1e6, and 1e5 for hit-ratio and crowd].
    #[arg(long, value_delimiter = ',', value_parser = options::size)]
    sizes: Vec<usize>,
    /// Run only these crates.
    #[arg(long, value_delimiter = ',', value_parser = crates())]
    maps: Vec<String>,
    /// A file of big-endian 32-bit keys to replay in each cache, such as web.trace@300,3000. May be
    /// repeated [default capacities: 1% and 10% of its distinct keys].
    #[arg(
        long,
        value_name = "FILE[@CAPACITIES]",
        required_if_eq("only", "trace")
    )]
    trace: Vec<String>,
    /// Rounds at each size, each at its own point of the growth cycle [default: 3 to 12].
    #[arg(long, value_parser = options::rounds)]
    rounds: Option<usize>,
    /// Threads.
    #[arg(long, default_value_t = 2, value_parser = options::threads)]
    threads: usize,
}

fn crates() -> Vec<&'static str> {
    let all = once::ENTRANTS.iter().chain(&interner::ENTRANTS);
    options::distinct(all.chain(&cache::ENTRANTS).map(|entrant| entrant.0))
}

impl Options {
    fn wants(&self, subject: &str) -> bool {
        self.maps.is_empty() || self.maps.iter().any(|map| map == subject)
    }

    pub fn run(&self, log: &Log) -> Result<()> {
        let (common, pool) = (&self.common, &Pool::spread(self.threads)?);
        let traces: Vec<_> = self.trace.iter().map(|t| Trace::load(t)).try_collect()?;
        log.set("zipf_exponent", keys::ZIPF_EXPONENT);
        for layer in chosen(&self.only, Layer::value_variants()) {
            let sizes = match layer {
                Layer::Trace => {
                    for trace in &traces {
                        log.point(|| {
                            trace.replay(&|subject| self.wants(subject), log);
                            Ok(())
                        })?;
                    }
                    continue;
                }
                Layer::HitRatio | Layer::Crowd => vec![common.pick(100_000, 20_000)],
                _ => vec![20_000, common.pick(1_000_000, 200_000)],
            };
            for size in chosen(&self.sizes, &sizes) {
                let full = match layer {
                    Layer::HitRatio => 3,
                    Layer::Crowd => 5,
                    _ if size < 100_000 => 12,
                    Layer::Cache => 5,
                    _ => 8,
                };
                let rounds = self.rounds.unwrap_or(common.pick(full, 2));
                let threads = match layer {
                    Layer::Crowd => crowd::THREADS,
                    _ => self.threads,
                };
                let point = &Cell::new(&name(layer), size, threads);
                for number in 0..rounds {
                    log.point(|| self.round(layer, Round::new(log, point, pool, number, rounds)))?;
                }
            }
        }
        Ok(())
    }

    fn round(&self, layer: Layer, round: Round<'_>) -> Result<()> {
        let Round { log, point, .. } = round;
        let entrants: &[_] = match layer {
            Layer::OnceMap => &once::ENTRANTS,
            Layer::Interner => &interner::ENTRANTS,
            Layer::Cache => &cache::ENTRANTS,
            Layer::Crowd => return self.crowd(round),
            _ => {
                hit_ratio::synthetic(point.size, round.seed, &|s| self.wants(s), log);
                &[]
            }
        };
        let time = Duration::from_millis(self.common.pick(30, 9));
        for (name, measure) in rotated(entrants, round.number).filter(|e| self.wants(e.0)) {
            memory::tidy();
            measure(&Trial { round, name, time })?;
            // Memory varies little, and is slow to measure.
            if layer != Layer::OnceMap && memory::MEASURABLE && round.number.is_multiple_of(2) {
                let job = Job {
                    cache: layer == Layer::Cache,
                    crowd: false,
                    subject: name.to_owned(),
                    entries: round.entries,
                    threads: self.threads,
                    seed: round.seed,
                };
                let findings = memory::in_child("layers-job", &job)?;
                log.extend(&point.of("memory"), name, findings);
            }
        }
        Ok(())
    }

    fn crowd(&self, round: Round<'_>) -> Result<()> {
        let Round { log, point, .. } = round;
        let subjects = rotated(&crowd::SUBJECTS, round.number);
        for subject in subjects.filter(|subject| memory::MEASURABLE && self.wants(subject)) {
            let job = Job {
                cache: true,
                crowd: true,
                subject: subject.to_owned(),
                entries: point.size,
                threads: point.threads,
                seed: round.seed,
            };
            let findings = memory::in_child("layers-job", &job)?;
            log.extend(&point.of(crowd::WORKLOAD), subject, findings);
        }
        Ok(())
    }
}

/// Resident bytes per entry, or a cache's peak in a crowd, for a fresh process to measure.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Job {
    cache: bool,
    #[serde(default)]
    crowd: bool,
    subject: String,
    entries: usize,
    threads: usize,
    seed: u64,
}

impl Job {
    pub fn run(&self) -> Result<memory::Findings> {
        let pool = Pool::spread(self.threads)?;
        if self.crowd {
            return crowd::measure(&self.subject, self.entries, self.seed, &pool);
        }
        let fill = match self.cache {
            true => cache::fill_and_leak,
            false => interner::fill_and_leak,
        };
        // A small one first, so that code and stacks are not counted as entries.
        fill(&self.subject, 100, self.seed, &pool);
        let before = memory::resident()?.0;
        let held = fill(&self.subject, self.entries, self.seed, &pool);
        let bytes = memory::resident()?.0 - before;
        Ok(vec![("bytes", bytes / held as f64)])
    }
}
