//! The timed loop of `layers`, which is compiled for each call that it is given.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::harness::keys::{self, Draw};
use crate::maps::BATCH;
use crate::report::Report;
use crate::round::{Round, mops};
use crate::stats;
use crate::workloads::script::lookups;

/// A crate's name, and the function that measures it for one round.
pub type Entrant = (&'static str, fn(&mut Trial<'_>) -> Result<()>);

/// One crate's turn in one round.
pub struct Trial<'a> {
    pub report: &'a mut Report,
    pub round: Round<'a>,
    pub subject: &'static str,
    pub time: Duration,
}

impl Trial<'_> {
    /// For each worker, an item for each id of its share of the keys.
    pub fn shares<T: Send>(&self, item: impl Fn(u32) -> T + Sync) -> Vec<Vec<T>> {
        let Round { pool, entries, .. } = self.round;
        pool.each(|worker| pool.share(entries, worker).map(|id| item(id as u32)).collect())
    }

    /// For each worker, items for ids drawn at random. Each `pass` draws other ids.
    pub fn draws<T: Send>(
        &self,
        draw: Draw,
        pass: usize,
        item: impl Fn(u32) -> T + Sync,
    ) -> Vec<Vec<T>> {
        let Round { pool, entries, seed, .. } = self.round;
        let count = match draw {
            Draw::Uniform => lookups(entries),
            // These are gone through once, and a miss can be slow.
            Draw::Zipf => (entries / 2 / pool.threads()).max(25_000),
        };
        let random = |worker| keys::random(keys::subseed(seed, pass), worker as u64);
        pool.each(|w| draw.ids(entries, count, &mut random(w)).into_iter().map(&item).collect())
    }

    /// Goes round the lists for the trial's time, after a warm-up. `call` says if its answer was right.
    pub fn repeat<T: Sync>(
        &mut self,
        workload: &str,
        lists: &[Vec<T>],
        call: impl Fn(&T) -> bool + Sync,
    ) -> Result<()> {
        let (time, mut done, mut rates) = (self.time / 3, 0, Vec::new());
        for _ in 0..5 {
            let spin = |worker: usize, _: &mut ()| {
                let (start, mut calls, mut right) = (Instant::now(), 0, 0);
                for batch in lists[worker].chunks(BATCH).cycle().skip(done / BATCH) {
                    calls += batch.len();
                    right += batch.iter().filter(|item| call(item)).count();
                    if start.elapsed() >= time {
                        break;
                    }
                }
                (calls, right)
            };
            let (elapsed, runs) = self.round.pool.race(|_| (), spin);
            self.check(workload, runs.iter().all(|(_, (calls, right))| calls == right))?;
            let calls = runs.iter().map(|(_, (calls, _))| *calls);
            done = (done + calls.clone().max().unwrap_or(0)) % lists[0].len();
            rates.push(mops(calls.sum(), elapsed));
        }
        self.record(workload, "mops", stats::median(rates.split_off(2)));
        Ok(())
    }

    pub fn check(&self, workload: &str, right: bool) -> Result<()> {
        ensure!(right, "{} gave a wrong answer in {workload}", self.subject);
        Ok(())
    }

    pub fn record(&mut self, workload: &str, metric: &str, value: f64) {
        self.report.push(&self.round.point.of(workload), self.subject, metric, value);
    }
}
