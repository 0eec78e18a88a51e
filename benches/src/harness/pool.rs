//! Long-lived worker threads that start a sample together and time it themselves.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::machine::{self, HERE};

/// A fixed number of workers.
pub struct Pool {
    workers: ThreadPool,
    pinned: bool,
}

impl Pool {
    /// With `pin`, workers take the physical cores first.
    pub fn new(threads: usize, pin: bool) -> Result<Self> {
        let cpus = HERE.cpus.ids().0;
        let pool = Self::on(threads, if pin { &cpus } else { &[] })?;
        if pin && !pool.pinned {
            eprintln!("warning: the workers could not be pinned");
        }
        Ok(pool)
    }

    /// Workers are dealt to `cpus` in turn and stay there. With no CPUs, they are not pinned.
    pub fn on(threads: usize, cpus: &[usize]) -> Result<Self> {
        let workers = ThreadPoolBuilder::new().num_threads(threads).build();
        let workers = workers.with_context(|| format!("cannot start {threads} threads"))?;
        let pin = |worker: usize| {
            let id = cpus[worker % cpus.len()];
            core_affinity::set_for_current(core_affinity::CoreId { id })
        };
        let pinned = !cpus.is_empty() && !workers.broadcast(|w| pin(w.index())).contains(&false);
        Ok(Self { workers, pinned })
    }

    pub fn is_pinned(&self) -> bool {
        self.pinned
    }

    /// Pins the workers if there is a core for each, so that they really run side by side.
    pub fn spread(threads: usize) -> Result<Self> {
        Self::new(
            threads,
            cfg!(target_os = "linux") && threads <= machine::cores(),
        )
    }

    pub fn threads(&self) -> usize {
        self.workers.current_num_threads()
    }

    /// The part of `0..total` that falls to `worker`.
    pub fn share(&self, total: usize, worker: usize) -> Range<usize> {
        total * worker / self.threads()..total * (worker + 1) / self.threads()
    }

    /// Runs `job` on a worker.
    pub fn install<R: Send>(&self, job: impl FnOnce() -> R + Send) -> R {
        self.workers.install(job)
    }

    /// Runs `job` once on every worker, with the worker's number.
    pub fn each<R: Send>(&self, job: impl Fn(usize) -> R + Sync) -> Vec<R> {
        // Erased, so that rayon's machinery is compiled once for each result and not for each job.
        self.broadcast(&job)
    }

    fn broadcast<R: Send>(&self, job: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
        self.workers.broadcast(|context| job(context.index()))
    }

    /// Each worker prepares, waits for the others, and runs. The time is from the first start to
    /// the last finish, and leaves out preparing, waking and dropping.
    pub fn race<S: Send, R: Send>(
        &self,
        prepare: impl Fn(usize) -> S + Sync,
        run: impl Fn(usize, &mut S) -> R + Sync,
    ) -> (Duration, Vec<(S, R)>) {
        let ready = AtomicUsize::new(0);
        let laps = self.each(|worker| {
            let arrival = Arrival(&ready);
            let mut state = prepare(worker);
            drop(arrival);
            while ready.load(Ordering::Relaxed) < self.threads() {
                // On a core of its own this returns at once, so the workers still start together.
                thread::yield_now();
            }
            let start = Instant::now();
            let result = run(worker, &mut state);
            (start..Instant::now(), (state, result))
        });
        let (spans, results): (Vec<_>, _) = laps.into_iter().unzip();
        let join = |a: Range<Instant>, b: Range<Instant>| a.start.min(b.start)..a.end.max(b.end);
        let whole = spans.into_iter().reduce(join).expect("a pool has a worker");
        (whole.end - whole.start, results)
    }
}

/// Counts a worker as ready when dropped, so that one that panics does not leave the others waiting.
struct Arrival<'a>(&'a AtomicUsize);

impl Drop for Arrival<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "cannot prepare")]
    fn a_panic_while_preparing_ends_the_race() {
        let pool = Pool::new(2, false).unwrap();
        pool.race(|worker| assert!(worker == 0, "cannot prepare"), |_, ()| ());
    }

    #[test]
    fn shares_cover_the_range_and_all_prepare_before_any_runs() {
        let pool = Pool::new(3, false).unwrap();
        let prepared = AtomicUsize::new(0);
        let (_, results) = pool.race(
            |_| prepared.fetch_add(1, Ordering::SeqCst),
            |worker, _| (pool.share(10, worker), prepared.load(Ordering::SeqCst)),
        );
        let seen: Vec<_> = results.into_iter().map(|(_, seen)| seen).collect();
        assert_eq!(seen, [(0..3, 3), (3..6, 3), (6..10, 3)]);
    }
}
