//! The timed loops of `layers`. Each is compiled for the call that it is given.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::harness::keys::{self, Draw};
use crate::harness::pool::Pool;
use crate::harness::sample::mops;
use crate::harness::script::{BATCH, lookups};
use crate::report::{Cell, Report};

/// One crate's turn in one round.
pub(super) struct Trial<'a> {
    pub(super) report: &'a mut Report,
    pub(super) cell: Cell,
    pub(super) subject: &'static str,
    pub(super) pool: &'a Pool,
    pub(super) entries: usize,
    pub(super) seed: u64,
    pub(super) time: Duration,
}

impl Trial<'_> {
    /// For each worker, an item for each id of its share of the keys.
    pub(super) fn shares<T: Send>(&self, item: impl Fn(u32) -> T + Sync) -> Vec<Vec<T>> {
        let pool: &Pool = self.pool;
        pool.each(|worker| {
            pool.share(self.entries, worker)
                .map(|id| item(id as u32))
                .collect()
        })
    }

    /// For each worker, items for ids drawn at random. Each `pass` draws other ids.
    pub(super) fn draws<T: Send>(
        &self,
        draw: Draw,
        pass: usize,
        item: impl Fn(u32) -> T + Sync,
    ) -> Vec<Vec<T>> {
        let count: usize = match draw {
            Draw::Uniform => lookups(self.entries, self.pool),
            // These are gone through once, and a miss can be slow.
            Draw::Zipf => (self.entries / self.pool.threads()).max(50_000),
        };
        self.pool.each(|worker: usize| {
            let random = &mut keys::random(keys::subseed(self.seed, pass), worker as u64);
            draw.ids(self.entries, count, random)
                .into_iter()
                .map(&item)
                .collect()
        })
    }

    /// Goes round the lists for the trial's time, after a warm-up. `call` says if its answer was right.
    pub(super) fn repeat<T: Sync>(
        &mut self,
        workload: &str,
        lists: &[Vec<T>],
        call: impl Fn(&T) -> bool + Sync,
    ) -> Result<()> {
        let spin = |batches: &mut dyn Iterator<Item = &[T]>, time: Duration| -> (usize, usize) {
            let (start, mut calls, mut right): (Instant, usize, usize) = (Instant::now(), 0, 0);
            for batch in batches {
                calls += batch.len();
                right += batch.iter().filter(|item| call(item)).count();
                if start.elapsed() >= time {
                    break;
                }
            }
            (calls, right)
        };
        let warm_up = |worker: usize| {
            let mut batches = lists[worker].chunks(BATCH).cycle();
            spin(&mut batches, self.time / 4);
            batches
        };
        let (elapsed, runs): (Duration, Vec<(_, (usize, usize))>) = self
            .pool
            .race(warm_up, |_, batches| spin(batches, self.time));
        let calls: usize = runs.iter().map(|(_, (calls, _))| calls).sum();
        self.check(
            workload,
            runs.iter().all(|(_, (calls, right))| calls == right),
        )?;
        self.record(workload, "mops", mops(calls, elapsed));
        Ok(())
    }

    pub(super) fn check(&self, workload: &str, right: bool) -> Result<()> {
        ensure!(right, "{} gave a wrong answer in {workload}", self.subject);
        Ok(())
    }

    pub(super) fn cell(&self, workload: &str) -> Cell {
        Cell {
            workload: workload.to_owned(),
            ..self.cell.clone()
        }
    }

    pub(super) fn record(&mut self, workload: &str, metric: &str, value: f64) {
        self.report
            .push(&self.cell(workload), self.subject, metric, value);
    }
}
