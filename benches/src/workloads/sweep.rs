//! One round at one size: the maps take short turns at each case.

use std::iter;
use std::ops::Range;
use std::time::Duration;

use anyhow::{Result, ensure};
use itertools::iproduct;
use parking_lot::Mutex;

use super::script::{Sample, Script};
use super::{Built, Case, Workload::*};
use crate::harness::{Key, Round, Stopwatch, memory, rotated};
use crate::maps::{Contender, Driver, Hashing};
use crate::options::{distinct, name};
use crate::stats;

/// The maps take turns within a fill that is longer than this.
const SLICE: usize = 1_500_000;

#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub round: Round<'a>,
    /// Each case with each map that is timed in it.
    pub plan: &'a [(Case, Contender)],
    /// How long a map spends on each kind of lookup.
    pub time: Duration,
}

type Maps<K> = Vec<(Contender, Box<dyn Driver<K>>)>;
type Scripts<K> = Vec<(Case, Script<K>)>;
type Samples = Vec<((Case, Contender), Sample)>;

impl Sweep<'_> {
    /// Whether to time each call and record percentiles, in place of throughput.
    fn latency(&self) -> bool {
        self.round.point.section == "latency"
    }

    /// Runs the cases on [`Built::Full`] maps, as `rounds` rounds on the same maps.
    pub fn run_full<K: Key>(&self, capacity: usize, rounds: usize) -> Result<()> {
        let (cases, contenders) = self.select(|case| case.built == Built::Full);
        let (maps, _) = self.fill::<K>(Case::plain(InsertGrowing), &contenders, 0);
        if maps.iter().any(|(_, map)| map.capacity() > Some(capacity)) {
            let note = "quadmap had already grown in a round \"just before a growth\"";
            self.round.log.note(note);
        }
        let scripts = self.scripts(&cases);
        for _ in 0..rounds {
            self.record(self.follow(&maps, &scripts, 1))?;
        }
        self.dispose(maps);
        Ok(())
    }

    /// The `wanted` cases of the plan, and the maps that run any of them.
    fn select(&self, wanted: impl Fn(Case) -> bool) -> (Vec<Case>, Vec<Contender>) {
        let plan = self.plan.iter().filter(|(case, _)| wanted(*case));
        let (cases, maps): (Vec<_>, Vec<_>) = plan.copied().unzip();
        (distinct(cases), distinct(maps))
    }

    fn script<K: Key>(&self, case: Case, ids: Range<usize>) -> Script<K> {
        Script::new(case, ids, self.round.seed, self.round.pool)
    }

    fn scripts<K: Key>(&self, cases: &[Case]) -> Scripts<K> {
        let script = |&case| (case, self.script(case, 0..self.round.entries));
        cases.iter().map(script).collect()
    }

    /// For each way to fill a map, fills one for each contender and runs the cases that follow on it.
    pub fn run<K: Key>(&self) -> Result<()> {
        for fill in Case::all().filter(|case| case.workload.fills()) {
            let plain = matches!(fill.workload, InsertGrowing | InsertPresized);
            let follows = |case: Case| plain && !case.workload.fills() && case.built == fill.built;
            let (_, contenders) = self.select(|case| case == fill || follows(case));
            if contenders.is_empty() {
                continue;
            }
            let (scripts, mut samples) = (self.scripts::<K>(&self.select(follows).0), Vec::new());
            for repeat in 0..self.round.repeats() {
                let (maps, fills) = self.fill(fill, &contenders, repeat);
                samples.extend(fills);
                samples.extend(self.follow(&maps, &scripts, self.round.repeats()));
                self.dispose(maps);
            }
            self.record(samples)?;
        }
        Ok(())
    }

    fn fill<K: Key>(&self, case: Case, maps: &[Contender], repeat: usize) -> (Maps<K>, Samples) {
        memory::tidy();
        let Round { entries, pool, .. } = self.round;
        let presized = case.built == Built::Presized;
        let capacity = if presized { entries } else { 0 };
        let hashing = match self.round.point.section.as_str() {
            "own-hasher" => Hashing::Own,
            _ => Hashing::Foldhash,
        };
        let order = rotated(maps, self.round.number + repeat);
        let maps = Vec::from_iter(order.map(|c| (c, c.build(hashing, capacity))));
        let mut totals = Vec::from_iter(maps.iter().map(|m| ((case, m.0), Sample::default())));
        let whole = case.workload == InsertRepeated;
        let slice = if whole { entries } else { SLICE };
        for start in (0..entries).step_by(slice) {
            let script = self.script(case, start..entries.min(start + slice));
            for ((_, map), (_, total)) in maps.iter().zip(&mut totals) {
                total.extend(script.sample(&**map, pool, Duration::ZERO, self.latency()));
            }
        }
        (maps, totals)
    }

    /// Gives the maps their turns, for one of the round's `repeats`. In its turn a map runs all the
    /// lookups one after another, so that the caches come to hold it as they would in a program.
    fn follow<K: Key>(&self, maps: &Maps<K>, scripts: &Scripts<K>, repeats: usize) -> Samples {
        let mut samples = Vec::new();
        let passes = if repeats == 1 { 2 } else { 1 };
        let (pool, time) = (self.round.pool, self.time / (passes * repeats) as u32);
        // The cases that write come last, and once.
        for (reading, (contender, map)) in iproduct!((0..=passes).map(|pass| pass < passes), maps) {
            let planned = |case| self.plan.contains(&(case, *contender));
            let due = |case: Case| case.workload.only_reads() == reading && planned(case);
            for (place, (case, script)) in scripts.iter().filter(|s| due(s.0)).enumerate() {
                if reading && place == 0 {
                    script.sample(&**map, pool, time, false);
                }
                let sample = script.sample(&**map, pool, time, self.latency());
                samples.push(((*case, *contender), sample));
            }
        }
        samples
    }

    /// Dropping millions of boxes is slow, so all workers help.
    fn dispose<K>(&self, maps: Maps<K>) {
        let maps = Mutex::new(maps);
        let next = || maps.lock().pop();
        self.round.pool.each(|_| iter::from_fn(next).for_each(drop));
    }

    fn record(&self, samples: Samples) -> Result<()> {
        let (Round { log, point, .. }, samples) = (self.round, samples.iter());
        for &(case, contender) in self.plan {
            let own = samples.clone().filter(|s| s.0 == (case, contender));
            let own = Vec::from_iter(own.map(|(_, sample)| sample));
            let (cell, subject) = (case.at(point), name(contender));
            judge(self.round, case, contender, own.iter().any(|s| s.wrong))?;
            if own.is_empty() {
                continue;
            } else if self.latency() {
                let watches = own.iter().flat_map(|sample| &sample.watches);
                log.extend(&cell, &subject, Stopwatch::summary(watches));
            } else {
                let rate = stats::median(own.iter().map(|sample| sample.mops()));
                log.push(&cell, &subject, "mops", rate);
            }
        }
        Ok(())
    }
}

/// A wrong answer from quadmap ends the run. One from a peer is noted beside the results.
pub fn judge(round: Round<'_>, case: Case, contender: Contender, wrong: bool) -> Result<()> {
    if wrong {
        let (subject, title, about) = (name(contender), case.title(), round.point.describe());
        let fault = format!("{subject} gave a wrong answer in \"{title}\" with {about}");
        ensure!(contender != Contender::Quadmap, fault);
        round.log.note(&fault);
    }
    Ok(())
}
