//! Runs some threads over one shared state, with each of them in turn as the main thread.
//!
//! It uses only what a user's model would: loom's own search, `Arc` and threads, and its default limits.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use loom::model::Builder;
use loom::thread;

/// A planted race is found within this many executions.
const FOUND_WITHIN: usize = 1000;

/// What loom says of a data race.
pub const DATA_RACE: &str = "Causality violation";

type Body<S, R> = Arc<dyn Fn(&S) -> R + Send + Sync>;
type Check<S, R> = Arc<dyn Fn(&S, &[R]) + Send + Sync>;

pub struct Race<S, R = ()> {
    setup: fn() -> S,
    threads: Vec<Body<S, R>>,
    after: Check<S, R>,
}

impl<S: 'static, R: 'static> Race<S, R> {
    pub fn new(setup: fn() -> S) -> Self {
        Self {
            setup,
            threads: Vec::new(),
            after: Arc::new(|_, _| ()),
        }
    }

    pub fn thread(mut self, body: impl Fn(&S) -> R + Send + Sync + 'static) -> Self {
        self.threads.push(Arc::new(body));
        self
    }

    /// Checks the state and the threads' results, once all are joined.
    pub fn after(mut self, check: impl Fn(&S, &[R]) + Send + Sync + 'static) -> Self {
        self.after = Arc::new(check);
        self
    }

    /// No execution fails, and there are at most `most` of them, whichever is the main thread.
    pub fn passes(&self, most: usize) {
        let counts = self.mains().map(|main| self.search(main, most));
        let counts: Vec<_> = counts.map(Result::unwrap).collect();
        report("Exhaustive", &counts);
    }

    /// An execution fails with `message`, whichever is the main thread.
    pub fn fails(&self, message: &str) {
        let counts = self.mains().map(|main| {
            let search = self.search(main, FOUND_WITHIN);
            let (count, failure) = search.expect_err("the planted race was not found");
            assert!(failure.contains(message), "another failure: {failure}");
            count
        });
        let counts: Vec<_> = counts.collect();
        report("Planted race found", &counts);
    }

    /// As `passes`, and the threads give each of these results and no others.
    pub fn outcomes(self, most: usize, expected: &[&[R]])
    where
        R: Clone + Debug + Ord + Send,
    {
        let seen = Arc::new(Mutex::new(BTreeSet::new()));
        let (noted, after) = (Arc::clone(&seen), Arc::clone(&self.after));
        let race = self.after(move |state, results| {
            after(state, results);
            noted.lock().unwrap().insert(results.to_vec());
        });
        let counts = race.mains().map(|main| {
            let count = race.search(main, most).unwrap();
            let seen = std::mem::take(&mut *seen.lock().unwrap());
            assert_eq!(seen, expected.iter().map(|it| it.to_vec()).collect());
            count
        });
        let counts: Vec<_> = counts.collect();
        report("Exhaustive", &counts);
    }

    fn mains(&self) -> impl Iterator<Item = usize> {
        0..self.threads.len()
    }

    fn search(&self, main: usize, most: usize) -> Search {
        let (setup, after) = (self.setup, Arc::clone(&self.after));
        let mut threads = self.threads.clone();
        threads.rotate_left(main);
        search(most, move || {
            let state = loom::sync::Arc::new(setup());
            let spawn = |body: &Body<S, R>| {
                let (body, state) = (Arc::clone(body), state.clone());
                thread::spawn(move || body(&state))
            };
            let spawned: Vec<_> = threads[1..].iter().map(spawn).collect();
            let mut results = vec![threads[0](&state)];
            results.extend(spawned.into_iter().map(|thread| thread.join().unwrap()));
            results.rotate_right(main);
            after(&state, &results);
        })
    }
}

/// The number of executions, and the message of the last if it failed.
pub type Search = Result<usize, (usize, String)>;

/// Searches with no preemption bound. It fails past `most` executions.
pub fn search(most: usize, model: impl Fn() + Send + Sync + 'static) -> Search {
    let mut builder = Builder::new();
    // These come from `LOOM_*` variables, and would end the search early with a pass.
    (builder.max_duration, builder.max_permutations) = (None, None);
    (builder.preemption_bound, builder.checkpoint_file) = (None, None);
    let executions = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&executions);
    let result = panic::catch_unwind(AssertUnwindSafe(|| {
        builder.check(move || {
            assert!(counted.fetch_add(1, Relaxed) < most, "too many executions");
            model();
        });
    }));
    let count = executions.load(Relaxed);
    result.map(|()| count).map_err(|payload| {
        let text = payload.downcast_ref::<&str>().map(ToString::to_string);
        let message = text.or_else(|| payload.downcast_ref::<String>().cloned());
        (count, message.expect("a panic with a message"))
    })
}

/// Prints a line for `scripts/loom`, with a count for each choice of the main thread.
pub fn report(result: &str, executions: &[usize]) {
    let counts: Vec<_> = executions.iter().map(usize::to_string).collect();
    println!("model: {result}, {} executions", counts.join(" + "));
}
