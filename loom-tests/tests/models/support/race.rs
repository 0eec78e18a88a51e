//! Runs some threads over one shared state, in every spawn order, and collects what they say.

use std::collections::BTreeSet;
use std::env;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex};

use loom::model::Builder;
use loom::thread;

use super::Value;

/// How far loom searches. Stale loads are explored in full under either.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Bound {
    /// Schedules that switch away from a runnable thread at most this often.
    Preemptions(usize),
    /// Every schedule that loom tells apart.
    Exhaustive,
}

type Body<S> = Arc<dyn Fn(&S) -> String + Send + Sync>;

/// A model. Its *outcome* is what its threads return, joined by spaces.
pub struct Race<S> {
    bound: Bound,
    setup: Box<dyn Fn() -> S + Send + Sync>,
    threads: Vec<Body<S>>,
    after: Box<dyn Fn(&S) + Send + Sync>,
    one_lane: bool,
}

impl<S: 'static> Race<S> {
    pub fn new(bound: Bound, setup: impl Fn() -> S + Send + Sync + 'static) -> Self {
        Self {
            bound,
            setup: Box::new(setup),
            threads: Vec::new(),
            after: Box::new(|_| ()),
            one_lane: false,
        }
    }

    pub fn thread<R: ToString>(mut self, body: impl Fn(&S) -> R + Send + Sync + 'static) -> Self {
        self.threads
            .push(Arc::new(move |state| body(state).to_string()));
        self
    }

    /// Neighbours in the spawn order get different lanes. This puts an idle thread between them.
    pub fn in_one_lane(mut self) -> Self {
        self.one_lane = true;
        self
    }

    /// Checks the state once every thread is joined.
    pub fn after(mut self, check: impl Fn(&S) + Send + Sync + 'static) -> Self {
        self.after = Box::new(check);
        self
    }

    /// Fails if an execution has an outcome that is not `allowed`, or if none has one that is.
    ///
    /// loom can skip the schedule in which a later thread goes first, hence the spawn orders.
    pub fn outcomes(self, allowed: &'static [&'static str]) {
        let (bound, race) = (chosen_bound().unwrap_or(self.bound), Arc::new(self));
        let tally = Arc::new(Mutex::new((BTreeSet::new(), 0_u64)));
        for order in orders(race.threads.len()) {
            let (race, tally) = (race.clone(), tally.clone());
            uncapped(bound).check(move || {
                Value::assert_none_live();
                let outcome = race.execute(&order);
                assert!(allowed.contains(&&*outcome), "forbidden outcome: {outcome}");
                let (seen, executions) = &mut *tally.lock().unwrap();
                seen.insert(outcome);
                *executions += 1;
            });
            Value::assert_none_live();
        }
        let (seen, executions) = &*tally.lock().unwrap();
        println!("model: {bound:?}, {executions} executions");
        let missing: Vec<_> = allowed.iter().filter(|&&it| !seen.contains(it)).collect();
        if bound >= race.bound {
            assert!(missing.is_empty(), "outcomes never seen: {missing:?}");
        } else if !missing.is_empty() {
            println!("model: not reached within that bound: {missing:?}");
        }
    }

    fn execute(&self, order: &[usize]) -> String {
        // std's `Arc` adds no synchronisation that loom can see. A failing execution leaks the
        // state, since a destructor that calls loom then would turn the failure into an abort.
        let state = ManuallyDrop::new(Arc::new((self.setup)()));
        let spawn = |&index: &usize| {
            if self.one_lane {
                thread::spawn(|| ());
            }
            let (body, state) = (self.threads[index].clone(), Arc::clone(&state));
            (index, thread::spawn(move || body(&state)))
        };
        let mut said = vec![String::new(); order.len()];
        loom::racing(|| {
            let spawned: Vec<_> = order[1..].iter().map(spawn).collect();
            said[order[0]] = self.threads[order[0]](&state);
            for (index, handle) in spawned {
                said[index] = handle.join().unwrap();
            }
        });
        (self.after)(&state);
        drop(ManuallyDrop::into_inner(state));
        said.join(" ")
    }
}

/// The bound that `scripts/loom --preemptions` puts in place of each model's own.
fn chosen_bound() -> Option<Bound> {
    let most = env::var("QUADMAP_PREEMPTIONS").ok()?;
    Some(Bound::Preemptions(most.parse().expect("a number")))
}

/// Overrides each `LOOM_*` variable that could end a search early or start it part way.
fn uncapped(bound: Bound) -> Builder {
    let mut builder = Builder::new();
    builder.max_duration = None;
    builder.max_permutations = None;
    builder.checkpoint_file = None;
    // Passing this one is a panic.
    builder.max_branches = 10_000;
    builder.preemption_bound = match bound {
        Bound::Exhaustive => None,
        Bound::Preemptions(most) => Some(most),
    };
    builder
}

/// The permutations of `0..threads`.
fn orders(threads: usize) -> Vec<Vec<usize>> {
    (0..threads).fold(vec![Vec::new()], |shorter, thread| {
        let longer = shorter.iter().flat_map(|order| {
            (0..=thread).map(move |at| [&order[..at], &[thread], &order[at..]].concat())
        });
        longer.collect()
    })
}
