//! The time and memory that a plan should take, and the plan that fits a budget.

use std::time::Duration;

use anyhow::{Result, bail};

use super::options::Options;
use super::plan::{Effort, Plan, Point, Task};
use super::trial;
use crate::harness::{Key, KeyKind, Pool, Stopwatch, timed};
use crate::maps::{Contender, Hashing};
use crate::text;
use crate::workloads::script::Script;
use crate::workloads::{Built, Workload};

/// The entries of a pilot's table.
const PILOT: usize = 100_000;
/// The part of a budget that a plan may take. The rest is for the estimate's error.
const PLANNED_SHARE: f64 = 0.8;
const MOST_ROUNDS: usize = 25;
/// Seconds to wake the workers for a table, and to save a point.
const TABLE_OVERHEAD: f64 = 0.0005;
const POINT_OVERHEAD: f64 = 0.01;

/// One map's seconds for each entry, on one thread.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub fill: f64,
    pub drop: f64,
    /// What timing a call adds to it.
    pub clock: f64,
    /// Making a key.
    pub key: f64,
}

/// Each map's pace on this machine.
pub struct Costs(pub Vec<(Contender, Pace)>);

impl Costs {
    /// Fills a small table of each map, which takes a fraction of a second.
    pub fn pilot(plan: &Plan) -> Result<Self> {
        let (pool, entries) = (&Pool::new(1, false)?, plan.effort.size.min(PILOT));
        let pace = |map| match plan.keys {
            KeyKind::U64 => (map, pace::<u64>(map, entries, pool)),
            KeyKind::String => (map, pace::<String>(map, entries, pool)),
        };
        let maps = plan.maps().into_iter().chain([Contender::Quadmap]);
        Ok(Self(maps.map(pace).collect()))
    }

    fn pace(&self, map: Contender, size: usize) -> Pace {
        let (_, mut pace) = *self
            .0
            .iter()
            .find(|own| own.0 == map)
            .expect("it was tried");
        // A table misses the caches more as it outgrows the pilot's.
        let slowing = 1.0 + 0.3 * (size as f64 / PILOT as f64).log2().max(0.0);
        (pace.fill, pace.drop) = (pace.fill * slowing, pace.drop * slowing);
        pace
    }

    /// The seconds of a point. How the maps scale is what the run is to find out, so this guesses.
    pub fn point(&self, plan: &Plan, effort: Effort, point: Point) -> f64 {
        let (size, time) = (effort.size as f64, effort.time().as_secs_f64());
        let running = point.threads.min(plan.placement.most_threads()) as f64;
        let speed_up = |map| match map {
            // Their writers queue for one lock.
            Contender::Horde | Contender::Rwlock | Contender::Hashbrown if running > 1.0 => 0.6,
            _ => running.powf(0.7),
        };
        let tables = |section: f64| (time / section).ceil();
        let (lookups, ours) = (1.5 * time, self.pace(Contender::Quadmap, effort.size));
        let scripts = 4.0 * size * ours.key / running;
        let (built, latency) = match point.task {
            Task::Throughput(built) => (built, false),
            Task::Latency(built) => (built, true),
            Task::Epsilon(_) => {
                let fill = size * ours.fill / speed_up(Contender::Quadmap);
                let (fills, lengths) = (tables(fill) * (fill + TABLE_OVERHEAD), size * ours.fill);
                return POINT_OVERHEAD + scripts + fills + 2.0 * lookups + lengths / 2.0;
            }
        };
        let turn = |map| {
            let (cases, pace) = (plan.cases(map, built), self.pace(map, effort.size));
            let clock = if latency { pace.clock / running } else { 0.0 };
            let fill = size * (pace.fill / speed_up(map) + clock);
            let table = fill + size * pace.drop + TABLE_OVERHEAD;
            let repeats = |section| if latency { 1.0 } else { tables(section) };
            let (mut most_tables, mut seconds) = (f64::from(!cases.is_empty()), 0.0);
            for case in cases {
                if case.workload.only_reads() {
                    seconds += lookups;
                } else if case.workload == Workload::Mixed {
                    // Twice the calls of a fill, nearly all of which are lookups.
                    let mix = size * (0.7 * pace.fill / running.powf(0.7) + 2.0 * clock);
                    most_tables = most_tables.max(repeats(mix));
                    seconds += repeats(mix) * mix;
                } else {
                    most_tables = most_tables.max(repeats(fill));
                }
            }
            seconds + most_tables * table
        };
        POINT_OVERHEAD + scripts + plan.maps().into_iter().map(turn).sum::<f64>()
    }

    pub fn total(&self, plan: &Plan, effort: Effort) -> f64 {
        let round = plan.points(1).map(|point| self.point(plan, effort, point));
        round.sum::<f64>() * effort.rounds as f64
    }

    /// The most effort that `budget` allows, changing nothing that `options` fix. Spare time buys
    /// rounds. A shortfall costs the rounds over three, then the size or the time of a point, whichever
    /// saves more, and then the other rounds.
    pub fn fit(&self, plan: &Plan, options: &Options, budget: Duration) -> Result<Effort> {
        let (allowed, mut effort) = (budget.as_secs_f64() * PLANNED_SHARE, plan.effort);
        let cost = |effort| self.total(plan, effort);
        let with_rounds = |effort, rounds| Effort {
            rounds: options.rounds.unwrap_or(rounds),
            ..effort
        };
        while cost(with_rounds(effort, 3)) > allowed {
            let (mut smaller, mut shorter) = (effort, effort);
            (smaller.size, shorter.milliseconds) = (effort.size / 2, effort.milliseconds / 2);
            let cheaper = [
                (options.size.is_none() && smaller.size >= PILOT).then_some(smaller),
                (options.time.is_none() && shorter.milliseconds >= 20).then_some(shorter),
            ];
            let cheaper = cheaper.into_iter().flatten();
            match cheaper.min_by(|a, b| cost(*a).total_cmp(&cost(*b))) {
                Some(cheapest) => effort = cheapest,
                None => break,
            }
        }
        let mut choices = (1..=MOST_ROUNDS).map(|rounds| with_rounds(effort, rounds));
        match choices.rfind(|&effort| cost(effort) <= allowed) {
            Some(effort) => Ok(effort),
            None => bail!(
                "the smallest such run needs a budget of about {}; raise it, or run less with \
                --no-latency, --only, --maps or --threads",
                text::duration(cost(with_rounds(effort, 1)) / PLANNED_SHARE)
            ),
        }
    }
}

fn pace<K: Key>(contender: Contender, entries: usize, pool: &Pool) -> Pace {
    let each = |time: Duration| time.as_secs_f64().max(1e-6) / entries as f64;
    let (making, script) =
        timed(|| Script::<K>::whole(trial::fill(Built::Grown), entries, 0, pool));
    let map = contender.build(Hashing::Foldhash, 0);
    let filling = script.sample(&*map, pool, Duration::ZERO, false).elapsed;
    let mut watch = Stopwatch::default();
    Pace {
        fill: each(filling),
        drop: each(timed(|| drop(map)).0),
        clock: each(timed(|| (0..entries).for_each(|_| watch.time(|| ()))).0),
        key: each(making),
    }
}

/// The most bytes that the run should have resident.
pub fn memory(plan: &Plan, size: usize) -> u64 {
    // For each entry: the hungriest map at the peak of a growth, and the lists of calls.
    let (entry, key) = match plan.keys {
        KeyKind::U64 => (170.0, 12.0),
        KeyKind::String => (560.0, 76.0),
    };
    // The last round's table is nearly √2 times the size. Each worker has at least 2¹⁶ lookups.
    let threads = plan.threads.iter().fold(1, |most, &count| count.max(most));
    (1.42 * size as f64 * entry + threads as f64 * 65536.0 * key + 16e6) as u64
}
