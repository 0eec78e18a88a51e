//! Long-lived worker threads that start a sample together and time it themselves.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{hint, thread};

use anyhow::{Context, Result};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// The cores that this process may use.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// 1, 2, 4, … up to `most`.
pub fn powers_of_two(most: usize) -> Vec<usize> {
    (0..=most.ilog2()).map(|power| 1 << power).collect()
}

/// A fixed number of workers.
pub struct Pool {
    workers: ThreadPool,
    /// Whether each worker has a core to itself, and so can spin while it waits for the others.
    alone: bool,
}

impl Pool {
    /// With `pin`, workers are dealt to the cores in turn and stay there.
    pub fn new(threads: usize, pin: bool) -> Result<Self> {
        let homes = pin.then(core_affinity::get_core_ids).flatten();
        let settle = move |worker| {
            let home = homes.iter().flatten().copied().cycle().nth(worker);
            if pin && !home.is_some_and(core_affinity::set_for_current) {
                eprintln!("warning: worker {worker} could not be pinned to a core");
            }
        };
        let builder = ThreadPoolBuilder::new().num_threads(threads);
        let workers = builder.start_handler(settle).build();
        let workers = workers.with_context(|| format!("cannot start {threads} threads"))?;
        let alone = pin && threads <= cores();
        Ok(Self { workers, alone })
    }

    /// Pins the workers if there is a core for each, so that they really run side by side.
    pub fn spread(threads: usize) -> Result<Self> {
        Self::new(threads, cfg!(target_os = "linux") && threads <= cores())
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
                if self.alone {
                    hint::spin_loop();
                } else {
                    thread::yield_now();
                }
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
