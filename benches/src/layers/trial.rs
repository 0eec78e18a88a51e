//! The timed loop of `layers`, which is compiled for each call that it is given.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::harness::{Draw, Round, keys, mops};
use crate::maps::BATCH;
use crate::stats;
use crate::workloads::script::lookups;

/// A crate's name, and the function that measures it for one round.
pub type Entrant = (&'static str, fn(&Trial<'_>) -> Result<()>);

/// One crate's turn in one round.
pub struct Trial<'a> {
    pub round: Round<'a>,
    pub name: &'static str,
    pub time: Duration,
}

impl Trial<'_> {
    /// For each worker, an item for each id of its share of the keys.
    pub fn shares<T: Send>(&self, item: impl Fn(u32) -> T + Sync) -> Vec<Vec<T>> {
        let Round { pool, entries, .. } = self.round;
        let item = |id| item(id as u32);
        pool.each(|worker| pool.share(entries, worker).map(item).collect())
    }

    /// For each worker, items for ids drawn at random. Each `pass` draws other ids.
    pub fn draws<T: Send>(
        &self,
        draw: Draw,
        pass: usize,
        item: impl Fn(u32) -> T + Sync,
    ) -> Vec<Vec<T>> {
        let Round { pool, entries, .. } = self.round;
        let count = match draw {
            Draw::Uniform => lookups(entries),
            // These are gone through once, and a miss can be slow.
            Draw::Zipf => (entries / 2 / pool.threads()).max(25_000),
        };
        let random = |worker| keys::random(keys::subseed(self.round.seed, pass), worker as u64);
        let ids = |worker| draw.ids(entries, count, &mut random(worker));
        pool.each(|worker| ids(worker).into_iter().map(&item).collect())
    }

    /// Goes round the lists for the trial's time, after a warm-up. `call` says if its answer was right.
    pub fn repeat<T: Sync>(
        &self,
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
            let right = runs.iter().all(|(_, (calls, right))| calls == right);
            self.check(workload, right)?;
            let calls = runs.iter().map(|(_, (calls, _))| *calls);
            done = (done + calls.clone().max().unwrap_or(0)) % lists[0].len();
            rates.push(mops(calls.sum(), elapsed));
        }
        self.record(workload, "mops", stats::median(rates.split_off(2)));
        Ok(())
    }

    pub fn check(&self, workload: &str, right: bool) -> Result<()> {
        ensure!(right, "{} gave a wrong answer in {workload}", self.name);
        Ok(())
    }

    pub fn record(&self, workload: &str, metric: &str, value: f64) {
        self.round.record(workload, self.name, metric, value);
    }
}
