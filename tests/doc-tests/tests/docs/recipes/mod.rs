//! Each module includes one block of the cookbook, as `build.rs` has copied it.

use std::sync::Barrier;
use std::thread;

use tokio::runtime::Builder;
use tokio::task::{JoinSet, LocalSet};

macro_rules! recipe {
    ($name:literal) => {
        include!(concat!(env!("OUT_DIR"), "/recipes/", $name, ".rs"));

        // It runs as a doctest.
        const _: fn() = main;
    };
}

mod changing;
mod loading;
mod sharing;

const THREADS: usize = 16;

/// Runs `work(0)` to `work(THREADS - 1)` at once.
fn race<R: Send>(work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let (start, work) = (&Barrier::new(THREADS), &work);
    thread::scope(|threads| {
        let spawn = |number| {
            threads.spawn(move || {
                start.wait();
                work(number)
            })
        };
        let running = Vec::from_iter((0..THREADS).map(spawn));
        running.into_iter().map(|it| it.join().unwrap()).collect()
    })
}

/// Runs as many tasks on one thread, where a task that blocks on another hangs.
fn interleave<F: Future + 'static>(task: impl Fn(usize) -> F) -> Vec<F::Output> {
    let runtime = Builder::new_current_thread().build().unwrap();
    LocalSet::new().block_on(&runtime, async {
        let mut tasks = JoinSet::new();
        (0..THREADS).for_each(|number| _ = tasks.spawn_local(task(number)));
        tasks.join_all().await
    })
}

/// Runs `step(worker, round)` for each round in racing threads, and adds up the results.
fn in_threads(rounds: usize, step: impl Fn(usize, usize) -> usize + Sync) -> usize {
    let work = |worker| {
        let results = (0..rounds).map(|round| step(worker, round));
        results.inspect(|_| thread::yield_now()).sum::<usize>()
    };
    race(work).into_iter().sum()
}

/// The same in tasks on one thread.
fn in_tasks(rounds: usize, step: impl Fn(usize, usize) -> usize + 'static) -> usize {
    let step = std::rc::Rc::new(step);
    let task = |worker| {
        let step = step.clone();
        async move {
            let mut sum = 0;
            for round in 0..rounds {
                sum += step(worker, round);
                tokio::task::yield_now().await;
            }
            sum
        }
    };
    interleave(task).into_iter().sum()
}

type Step = Box<dyn Fn(usize, usize) -> usize + Sync>;

/// For the recipes that have no `async` in them, and so suit both.
const RUNNERS: [fn(usize, Step) -> usize; 2] = [in_threads, in_tasks];

#[test]
fn every_recipe_is_tested() {
    let tests = [
        include_str!("changing.rs"),
        include_str!("loading.rs"),
        include_str!("sharing.rs"),
    ];
    for file in std::fs::read_dir(concat!(env!("OUT_DIR"), "/recipes")).unwrap() {
        let path = file.unwrap().path();
        let call = format!("recipe!({:?})", path.file_stem().unwrap());
        assert!(tests.concat().contains(&call), "no test has {call}");
    }
}
