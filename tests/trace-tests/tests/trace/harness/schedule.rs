//! Runs several threads whose atomic steps interleave.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Barrier, Mutex, MutexGuard};
use std::time::Duration;

use quadmap_trace_tests::trace::Event;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use shuttle::scheduler::RandomScheduler;
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

use super::hook;

/// The number of the first scheduled thread. The ones below are for threads outside the schedule.
const FIRST_NUMBER: usize = 3;

/// shuttle's coroutines swap in a silent panic hook while they are torn down. Two tests that did so
/// at once could leave it there for good, so they take turns.
static TEARDOWN: Mutex<()> = Mutex::new(());

thread_local! {
    static TURN: Cell<Option<MutexGuard<'static, ()>>> = const { Cell::new(None) };
}

#[derive(Clone, Copy, Debug)]
pub enum Threads {
    /// shuttle's tasks, on the calling OS thread. The seed decides the whole schedule.
    Shuttle,
    /// OS threads, which give up their core at the chosen steps.
    Real,
}

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub threads: Threads,
    pub seed: u64,
    /// A thread offers to switch before one step in this many, at random.
    pub stride: u32,
    /// One offer in 16 is made up to this many more times in a row, so that the thread falls behind.
    pub stall: u32,
}

impl Schedule {
    pub fn without_stalls(threads: Threads, seed: u64, stride: u32) -> Self {
        Self {
            threads,
            seed,
            stride,
            stall: 0,
        }
    }

    /// Runs `body(0)` to `body(count - 1)` at once, and returns their results in that order.
    pub fn run<T: Send + 'static>(
        self,
        count: usize,
        body: impl Fn(usize) -> T + Send + Sync + 'static,
    ) -> Vec<T> {
        // A panic is carried out of its task, so that shuttle does not cancel the others mid-step.
        let body = move |index| panic::catch_unwind(AssertUnwindSafe(|| body(index)));
        let results = match self.threads {
            Threads::Shuttle => self.on_shuttle(count, body),
            Threads::Real => {
                let start = Barrier::new(count);
                let thread = |index| {
                    start.wait();
                    // A yield would give any busy process a whole turn, and take far longer.
                    let switch = || std::thread::sleep(Duration::from_nanos(1));
                    self.switching(index, switch, || body(index))
                };
                std::thread::scope(|scope| {
                    let spawn = |index| scope.spawn(move || thread(index));
                    let running: Vec<_> = (0..count).map(spawn).collect();
                    running
                        .into_iter()
                        .map(|each| each.join().unwrap())
                        .collect()
                })
            }
        };
        let pass_on =
            |result: Result<T, _>| result.unwrap_or_else(|panic| panic::resume_unwind(panic));
        results.into_iter().map(pass_on).collect()
    }

    fn on_shuttle<T: Send + 'static>(
        self,
        count: usize,
        body: impl Fn(usize) -> T + Send + Sync + 'static,
    ) -> Vec<T> {
        let mut config = Config::new();
        config.stack_size = 1 << 17;
        config.max_steps = MaxSteps::None;
        config.failure_persistence = FailurePersistence::None;
        let (body, results) = (Arc::new(body), Arc::new(Mutex::new(Vec::new())));
        let shared = Arc::clone(&results);
        Runner::new(RandomScheduler::new_from_seed(self.seed, 1), config).run(move || {
            let start = Arc::new(shuttle::sync::Barrier::new(count));
            let spawn = |index| {
                let (body, start) = (Arc::clone(&body), Arc::clone(&start));
                shuttle::thread::spawn(move || {
                    start.wait();
                    // shuttle has no clock: a sleep is a plain point at which it may switch.
                    let switch = || shuttle::thread::sleep(Duration::ZERO);
                    self.switching(index, switch, || body(index))
                })
            };
            let running: Vec<_> = (0..count).map(spawn).collect();
            let finished = running
                .into_iter()
                .map(|each| each.join().unwrap())
                .collect();
            *shared.lock().unwrap() = finished;
            TURN.set(TEARDOWN.lock().ok());
        });
        TURN.set(None);
        std::mem::take(&mut results.lock().unwrap())
    }

    fn switching<T>(self, index: usize, switch: fn(), body: impl FnOnce() -> T) -> T {
        let mut rng = SmallRng::seed_from_u64(self.seed << 8 | index as u64);
        let observer = move |event| {
            if matches!(event, Event::Before) && rng.random_range(0..self.stride) == 0 {
                let stall = if rng.random_range(0..16) == 0 {
                    self.stall
                } else {
                    0
                };
                (0..=rng.random_range(0..=stall)).for_each(|_| switch());
            }
        };
        hook::act_as(FIRST_NUMBER + index);
        hook::observe(observer, body)
    }
}
