//! One round at one size: the maps take short turns at each case.

use std::time::Duration;

use anyhow::{Result, ensure};
use itertools::iproduct;
use parking_lot::Mutex;

use super::script::{Sample, Script};
use super::{Built, Case, Workload};
use crate::harness::keys::Key;
use crate::harness::memory;
use crate::harness::stopwatch::Stopwatch;
use crate::maps::{Contender, Driver, Foldhash, Hashing};
use crate::options::{distinct, name};
use crate::report::Report;
use crate::round::{Round, rotated};
use crate::stats;

/// The maps take turns within a fill that is longer than this.
const SLICE: usize = 1_500_000;

pub struct Sweep<'a> {
    pub round: Round<'a>,
    pub hashing: Hashing,
    /// Each case with each map that is timed in it.
    pub plan: &'a [(Case, Contender)],
    /// How long a map spends on each kind of lookup.
    pub time: Duration,
    /// Whether to time each call and record percentiles, in place of throughput.
    pub latency: bool,
}

type Maps<K> = Vec<(Contender, Box<dyn Driver<K>>)>;
type Samples = Vec<((Case, Contender), Sample)>;

/// The entries at which a `QuadMap` of about `size` is within 2% of growing, and its capacity then.
pub fn before_growth(size: usize) -> (usize, usize) {
    let map = quadmap::QuadMap::<u64, u64, Foldhash>::default();
    let mut entries = 0;
    loop {
        let (before, capacity) = (entries, map.capacity());
        entries += entries / 200 + 1;
        for key in before as u64..entries as u64 {
            map.get_or_insert(key, key);
        }
        if map.capacity() != capacity && before >= size * 7 / 10 {
            // Several threads may start the growth a little sooner than one.
            return (before - before / 100, capacity);
        }
    }
}

impl Sweep<'_> {
    /// Runs the cases on [`Built::Full`] maps, as `rounds` rounds on the same maps.
    pub fn run_full<K: Key>(
        &self,
        capacity: usize,
        rounds: usize,
        report: &mut Report,
    ) -> Result<()> {
        let (cases, contenders) = self.select(|case| case.built == Built::Full);
        let maps =
            self.fill::<K>(Case::plain(Workload::InsertGrowing), &contenders, 0, &mut Vec::new());
        if maps.iter().any(|(_, map)| map.capacity().is_some_and(|now| now > capacity)) {
            report.note("quadmap had already grown in a round \"just before a growth\"");
        }
        let scripts = self.scripts(&cases);
        for _ in 0..rounds {
            let mut samples = Vec::new();
            self.follow(&maps, &scripts, 1, &mut samples);
            self.record(samples, report)?;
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

    fn scripts<K: Key>(&self, cases: &[Case]) -> Vec<(Case, Script<K>)> {
        let Round { entries, seed, pool, .. } = self.round;
        cases.iter().map(|&case| (case, Script::new(case, 0..entries, seed, pool))).collect()
    }

    /// For each way to fill a map, fills one for each contender and runs the cases that follow on it.
    pub fn run<K: Key>(&self, report: &mut Report) -> Result<()> {
        for fill in Case::all().filter(|case| case.workload.fills()) {
            let plain = matches!(fill.workload, Workload::InsertGrowing | Workload::InsertPresized);
            let follows = |case: Case| plain && !case.workload.fills() && case.built == fill.built;
            let (_, contenders) = self.select(|case| case == fill || follows(case));
            let (scripts, mut samples) = (self.scripts::<K>(&self.select(follows).0), Vec::new());
            let repeats = if contenders.is_empty() { 0 } else { self.round.repeats() };
            for repeat in 0..repeats {
                let maps = self.fill(fill, &contenders, repeat, &mut samples);
                self.follow(&maps, &scripts, repeats, &mut samples);
                self.dispose(maps);
            }
            self.record(samples, report)?;
        }
        Ok(())
    }

    fn fill<K: Key>(
        &self,
        case: Case,
        contenders: &[Contender],
        repeat: usize,
        samples: &mut Samples,
    ) -> Maps<K> {
        memory::tidy();
        let Round { entries, seed, pool, number, .. } = self.round;
        let capacity = if case.built == Built::Presized { entries } else { 0 };
        let order = rotated(contenders, number + repeat);
        let maps: Maps<K> = order.map(|c| (c, c.build(self.hashing, capacity))).collect();
        let mut totals: Samples = maps.iter().map(|m| ((case, m.0), Sample::default())).collect();
        let slice = if case.workload == Workload::InsertRepeated { entries } else { SLICE };
        for start in (0..entries).step_by(slice) {
            let script = Script::new(case, start..entries.min(start + slice), seed, pool);
            for ((_, map), (_, total)) in maps.iter().zip(&mut totals) {
                total.extend(script.sample(&**map, pool, Duration::ZERO, self.latency));
            }
        }
        samples.extend(totals);
        maps
    }

    /// Gives the maps their turns, for one of the round's `repeats`. In its turn a map runs all the
    /// lookups one after another, so that the caches come to hold it as they would in a program.
    fn follow<K: Key>(
        &self,
        maps: &Maps<K>,
        scripts: &[(Case, Script<K>)],
        repeats: usize,
        samples: &mut Samples,
    ) {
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
                samples
                    .push(((*case, *contender), script.sample(&**map, pool, time, self.latency)));
            }
        }
    }

    /// Dropping millions of boxes is slow, so all workers help.
    fn dispose<K>(&self, maps: Maps<K>) {
        let maps = Mutex::new(maps);
        let next = || maps.lock().pop();
        self.round.pool.each(|_| std::iter::from_fn(next).for_each(drop));
    }

    /// A wrong answer from quadmap ends the run. One from a peer is noted beside the results.
    fn record(&self, samples: Samples, report: &mut Report) -> Result<()> {
        for &(case, contender) in self.plan {
            let own = samples.iter().filter(|sample| sample.0 == (case, contender));
            let own: Vec<_> = own.map(|(_, sample)| sample).collect();
            let (cell, subject) = (case.at(self.round.point), name(contender));
            if own.iter().any(|sample| sample.wrong) {
                let (title, keys, threads) = (case.title(), &cell.keys, cell.threads);
                let fault = format!(
                    "{subject} gave a wrong answer in \"{title}\" with {keys} keys and {threads} threads"
                );
                ensure!(
                    contender != Contender::Quadmap,
                    "{fault}, at {} entries",
                    self.round.entries
                );
                report.note(&fault);
            }
            if own.is_empty() {
                continue;
            } else if self.latency {
                for (metric, value) in Stopwatch::summary(own.iter().flat_map(|s| &s.watches)) {
                    report.push(&cell, &subject, metric, value);
                }
            } else {
                report.push(&cell, &subject, "mops", stats::median(own.iter().map(|s| s.mops())));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_before_a_growth_grows_with_3_per_cent_more() {
        for size in [2000, 200_000] {
            let (entries, capacity) = before_growth(size);
            let map = quadmap::QuadMap::new();
            (0..entries as u64).for_each(|key| _ = map.insert(key, key));
            assert_eq!(map.capacity(), capacity);
            (1..entries as u64 * 3 / 100).for_each(|key| _ = map.insert(!key, key));
            assert!(map.capacity() > capacity);
        }
    }
}
