//! `scaling`: the many-core study. At each thread count it times the maps, and takes the
//! measurements of `probes` at each ε.

pub mod cost;
mod options;
pub mod plan;
mod trial;

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use indicatif::HumanBytes;
use itertools::Itertools;
use serde_json::to_value;

use crate::harness::{KeyKind, Log, Pool, Round};
use crate::machine::{self, HERE};
use crate::options::name;
use crate::probes::{self, Shape};
use crate::report::{Cell, Report};
use crate::text;
use cost::Costs;
pub use options::Options;
use plan::{Plan, Point, Task};

/// A plan that fits the machine, and the seconds to expect of each of its points.
pub struct Study<'a> {
    options: &'a Options,
    plan: Plan,
    points: Vec<(Point, f64)>,
    /// The points that the run which is being resumed has.
    done: usize,
}

impl<'a> Study<'a> {
    /// A `report` that is being resumed keeps the effort that it began with.
    pub fn new(options: &'a Options, report: &Report) -> Result<Self> {
        let mut plan = Plan::new(options, &HERE)?;
        let done = report.partial.map_or(0, |partial| partial.done);
        let costs = Costs::pilot(&plan)?;
        if done > 0 {
            let saved = report.setting("effort");
            plan.effort = saved.context("cannot resume: the saved run lacks its `effort`")?;
        } else if let Some(budget) = options.budget {
            plan.effort = costs.fit(&plan, options, budget)?;
        }
        let needed = cost::memory(&plan, plan.effort.size);
        let available = machine::available_memory().unwrap_or(u64::MAX);
        ensure!(
            needed <= available,
            "{} entries need about {} of memory, and {} is available; give a smaller --size",
            text::count(plan.effort.size),
            HumanBytes(needed),
            HumanBytes(available)
        );
        let cost = |point| (point, costs.point(&plan, plan.effort, point));
        let points = plan.points(plan.effort.rounds).map(cost).collect_vec();
        ensure!(
            done <= points.len(),
            "cannot resume: the saved run has more points than its plan"
        );
        Ok(Self {
            options,
            plan,
            points,
            done,
        })
    }

    fn seconds_from(&self, point: usize) -> f64 {
        self.points[point..].iter().map(|point| point.1).sum()
    }

    fn pinning(&self) -> String {
        match self.options.cpus {
            Some(_) => "list".to_owned(),
            None => name(self.options.pin),
        }
    }

    /// The plan, for a person who is about to wait for it.
    pub fn describe(&self) -> String {
        let Plan {
            placement,
            effort,
            threads,
            ..
        } = &self.plan;
        let edges = placement.edges().iter().join(", ");
        let pinning = match self.plan.pinned {
            true => format!("{}, to CPUs {}", self.pinning(), placement.cpus.ids()),
            false => "none".to_owned(),
        };
        let (size, keys) = (text::count(effort.size), name(self.plan.keys));
        let (rounds, time) = (text::plural(effort.rounds, "round"), effort.milliseconds);
        let maps = self.plan.maps().into_iter().map(name).join(", ");
        let left = self.points.len() - self.done;
        let latency = self.points[self.done..]
            .iter()
            .filter(|p| matches!(p.0.task, Task::Latency(_)));
        let [all, latency] = [self.seconds_from(self.done), latency.map(|p| p.1).sum()];
        let mut expected = format!("about {}", text::duration(all));
        if latency > 0.0 {
            expected += &format!(", of which --no-latency saves {}", text::duration(latency));
        }
        let memory = HumanBytes(cost::memory(&self.plan, effort.size));
        let mut lines = vec![
            (
                "machine",
                format!("{} ({edges})", placement.cpus.describe()),
            ),
            ("threads", threads.iter().join(", ")),
            ("pinning", pinning),
            (
                "maps",
                if maps.is_empty() {
                    "FixedMap".to_owned()
                } else {
                    maps
                },
            ),
            (
                "work",
                format!("{size} {keys} keys, {rounds}, {time} ms for each figure"),
            ),
            ("points", format!("{left} to run, of {}", self.points.len())),
            ("time", expected),
            ("memory", format!("up to about {memory}")),
        ];
        let cpus = (placement.cpus.0.len() as f64).min(placement.quota.unwrap_or(f64::MAX));
        if threads.iter().any(|&count| count as f64 > cpus) {
            lines.push((
                "note",
                format!("points with more threads than the {cpus} CPUs are marked"),
            ));
        }
        if placement.cpus.nodes() > 1 {
            let advice = "to spread memory over the nodes, run under `numactl --interleave=all`";
            lines.push(("note", advice.to_owned()));
        }
        String::from_iter(lines.iter().map(|(name, line)| format!("{name:9}{line}\n")))
    }

    pub fn run(&self, log: &Log) -> Result<()> {
        let (plan, started) = (&self.plan, Instant::now());
        log.set("threads", plan.threads.clone());
        log.set("pin", plan.pinned);
        log.set("pinning", self.pinning());
        log.set("cpus", plan.placement.cpus.ids().0);
        log.set("edges", to_value(plan.placement.edges())?);
        log.set("effort", to_value(plan.effort)?);
        log.set("rounds", plan.effort.rounds);
        log.say(format!("the plan:\n{}", self.describe()));
        let milliseconds = |seconds: f64| (1e3 * seconds) as u64;
        log.expect(self.points.len(), milliseconds(self.seconds_from(0)));
        for (number, &(point, _)) in self.points.iter().enumerate() {
            let spent = started.elapsed();
            if number > self.done && self.options.budget.is_some_and(|budget| spent >= budget) {
                log.say("the budget is spent".to_owned());
                log.stop();
                break;
            }
            log.point(|| {
                // The points so far correct the estimate, but the first few seconds say little.
                let (ahead, from) = (self.seconds_from(number), self.seconds_from(self.done));
                let error = (spent.as_secs_f64() + 5.0) / (from - ahead + 5.0);
                let (count, left) = (self.points.len(), text::duration(ahead * error));
                let progress = format!("point {} of {count}, about {left} left", number + 1);
                log.bar
                    .set_position(milliseconds(self.seconds_from(0) - ahead));
                log.bar.set_message(progress.clone());
                self.measure(point, &progress, log)
            })?;
        }
        Ok(())
    }

    fn measure(&self, point: Point, progress: &str, log: &Log) -> Result<()> {
        let (plan, effort) = (&self.plan, self.plan.effort);
        let (section, about) = match point.task {
            Task::Throughput(built) => ("throughput", name(built)),
            Task::Latency(built) => ("latency", name(built)),
            Task::Epsilon(epsilon) => ("fullness", format!("ε = {epsilon}")),
        };
        let (threads, nth) = (text::threads(point.threads), point.round + 1);
        log.say(format!(
            "{progress}: round {nth}, {threads}, {section}, {about}"
        ));
        let cpus = plan.placement.cpus.ids().0;
        let pool = &Pool::on(point.threads, if plan.pinned { &cpus } else { &[] })?;
        if plan.pinned && !pool.is_pinned() {
            log.note("the system would not pin the threads");
        }
        let cell = Cell::new(section, effort.size, point.threads);
        let keyed = cell.with(|cell| cell.keys = name(plan.keys));
        let round = Round::silent(log, &keyed, pool, point.round, effort.rounds);
        let trial = match plan.keys {
            KeyKind::U64 => trial::run::<u64>,
            KeyKind::String => trial::run::<String>,
        };
        match point.task {
            Task::Throughput(built) => trial(plan, round, built, false),
            Task::Latency(built) => trial(plan, round, built, true),
            Task::Epsilon(epsilon) => {
                let shape = Shape {
                    slots: probes::prime_from(effort.size),
                    epsilon,
                    seed: round.seed,
                };
                let cell = cell.with(|cell| cell.epsilon = epsilon);
                let map = probes::throughput(shape, effort.time(), pool, &cell, log)?;
                let cell = cell.with(|cell| cell.section = "lengths".to_owned());
                log.extend(
                    &cell,
                    "quadmap",
                    probes::Lengths::of(&map, shape, pool).summary(),
                );
                Ok(())
            }
        }
    }
}
