//! One freeze, and what must hold during and after it.
//!
//! While the victim is frozen, the others take a growing subject through two more growths than the
//! victim would have, or a fixed one to a key short of its capacity. No call passes its budget of
//! steps, and lookups load about as many slots as usual. After the thaw every thread has the same
//! entry for each key, iteration yields it once, and no room, value or byte is leaked.

use std::mem::ManuallyDrop;
use std::ops::Range;
use std::sync::Arc;

use super::scenario::{Race, Scenario};
use super::subject::{Capacity, Id, Subject, Value};
use crate::harness::schedule::{Schedule, Threads};
use crate::harness::{SMALL, heap, hook};

const OTHERS: usize = 3;
/// The steps allowed for one call. It may have to migrate the whole of the largest table here.
const BUDGET: usize = if SMALL { 20_000 } else { 1_000_000 };
/// How many times the usual slot loads a lookup may take after each round. Before the others have
/// inserted anything, the victim's growth may be half done, and a lookup then reads two indexes.
/// In a table of a few slots, the order of the inserts alone can double the cost.
const SLOWDOWN: [f64; 3] = if SMALL { [4.0; 3] } else { [4.0, 2.0, 2.0] };

/// A key, and what some thread was told that it has.
pub type Answer = (u64, Id);

pub struct Stage<S> {
    pub subject: S,
    census: Arc<()>,
}

impl<S: Subject> Stage<S> {
    pub fn new(subject: S) -> Arc<Self> {
        Arc::new(Self {
            subject,
            census: Arc::new(()),
        })
    }

    /// Offers a value that no other `author` offers.
    pub fn offer(&self, author: usize, key: u64) -> Option<Id> {
        let value = Value {
            id: key << 8 | author as u64,
            _census: Arc::clone(&self.census),
        };
        hook::within(BUDGET, || self.subject.offer(key, value))
    }

    fn fill(&self, author: usize, keys: impl Iterator<Item = u64>) -> Vec<Answer> {
        keys.map(|key| (key, self.offer(author, key).expect("refused too early")))
            .collect()
    }

    /// The mean slot loads of a hit among the keys `0..stored` that are not `unsure`, and of a miss.
    /// Each is at least 1.
    fn lookup_cost(&self, stored: u64, unsure: &Range<u64>) -> [f64; 2] {
        let mean = |keys: Vec<u64>, present: bool| {
            let look = |&key| {
                let found = hook::within(BUDGET, || self.subject.lookup(key));
                assert_eq!(found.is_some(), present, "key {key} is lost or invented");
            };
            let loads = hook::slot_loads(|| keys.iter().for_each(look));
            f64::max(loads as f64 / keys.len() as f64, 1.0)
        };
        let hits = (0..stored)
            .step_by(stored as usize / 256 + 1)
            .filter(|key| !unsure.contains(key));
        [
            mean(hits.collect(), true),
            mean((u64::MAX - 256..u64::MAX).collect(), false),
        ]
    }
}

/// The keys that the others insert in one go, and the cost of lookups after that with no freeze.
#[derive(Clone)]
struct Round {
    keys: Range<u64>,
    usual: [f64; 2],
    /// The capacity that a growing map must have passed by then.
    outgrown: usize,
}

/// The others' work. The first round is empty, to measure lookups as the victim left them.
#[derive(Clone)]
pub struct Plan {
    victims_keys: Range<u64>,
    /// Whether a rival inserts those keys in any case.
    raced: bool,
    rounds: Vec<Round>,
}

impl Plan {
    /// Rehearses `scenario` without a freeze.
    pub fn new<S: Subject>(scenario: &Scenario<S>) -> Self {
        let (stage, victims_keys) = (scenario.set_up(), scenario.victims_keys());
        let before = stage.lookup_cost(victims_keys.start, &victims_keys);
        scenario.victim(&stage);
        let after = stage.lookup_cost(victims_keys.end, &victims_keys);
        let mut rounds = vec![Round {
            keys: victims_keys.end..victims_keys.end,
            usual: [0, 1].map(|kind| before[kind].max(after[kind])),
            outgrown: 0,
        }];
        let mut stored = victims_keys.end;
        // Past the capacity, without the victim's keys, by enough inserts to migrate every chunk.
        let spare = victims_keys.end - victims_keys.start + 1;
        let past = |capacity: u64| {
            capacity
                + spare
                + if SMALL {
                    capacity * 3 / 4
                } else {
                    capacity / 64
                }
        };
        while rounds.len() < SLOWDOWN.len() {
            let (outgrown, end) = match stage.subject.capacity() {
                Capacity::Grows(capacity) => (capacity, past(capacity as u64)),
                Capacity::Hidden => (0, past(super::interner_brink(stored))),
                Capacity::Fixed(capacity) => (0, capacity as u64),
            };
            stage.fill(0, stored..end);
            rounds.push(Round {
                keys: stored..end,
                usual: stage.lookup_cost(end, &victims_keys),
                outgrown,
            });
            stored = end;
        }
        let plan = Self {
            victims_keys,
            raced: scenario.race == Race::InVictim,
            rounds,
        };
        // shuttle keeps a little memory from its first run on a thread, which is no leak of ours.
        plan.run(scenario, 0, false);
        plan
    }

    /// Freezes the victim before `step`. If `contested`, the others insert its keys too.
    /// Returns how many times the usual the others' lookups cost, at worst.
    pub fn trial<S: Subject>(&self, scenario: &Scenario<S>, step: usize, contested: bool) -> f64 {
        let before = heap::balance();
        let slowdown = self.run(scenario, step, contested);
        assert_eq!(heap::balance() - before, 0, "bytes leaked");
        slowdown
    }

    fn run<S: Subject>(&self, scenario: &Scenario<S>, step: usize, contested: bool) -> f64 {
        // Leaked on a failure: dropping a table finishes its growth, which may be what is stuck.
        let stage = ManuallyDrop::new(scenario.set_up());
        let (plan, shared) = (self.clone(), Arc::clone(&stage));
        let (mut answers, others) = hook::interrupt(
            hook::before_step(step),
            move || plan.others(&shared, step as u64, contested),
            || scenario.victim(&stage),
        );
        let (theirs, slowdown) = others.expect("the victim repeats its rehearsal");
        answers.extend(theirs);
        audit(
            ManuallyDrop::into_inner(stage),
            &answers,
            self.rounds.last().unwrap().keys.end,
        );
        slowdown
    }

    fn others<S: Subject>(
        &self,
        stage: &Arc<Stage<S>>,
        seed: u64,
        contested: bool,
    ) -> (Vec<Answer>, f64) {
        let schedule = Schedule::without_stalls(Threads::Shuttle, seed, if SMALL { 2 } else { 64 });
        let (mut answers, mut slowdown) = (Vec::new(), 0.0_f64);
        let seen = |key| Some((key, hook::within(BUDGET, || stage.subject.lookup(key))?));
        answers.extend(self.victims_keys.clone().filter_map(seen));
        for (number, round) in self.rounds.iter().enumerate() {
            let (before, shared) = (stage.subject.capacity(), Arc::clone(stage));
            let mut keys = round.keys.clone();
            if contested && number == 1 {
                keys.start = self.victims_keys.start;
            }
            if (contested || self.raced) && matches!(before, Capacity::Fixed(_)) {
                // The victim may hold room for a key that another thread stores.
                keys.end -= 1;
            }
            let share =
                move |index| shared.fill(8 + index, keys.clone().skip(index).step_by(OTHERS));
            answers.extend(schedule.run(OTHERS, share).concat());
            if let Capacity::Grows(capacity) = stage.subject.capacity() {
                assert!(
                    capacity > round.outgrown || number == 0,
                    "no growth in round {number}"
                );
            }
            let cost = stage.lookup_cost(round.keys.end.saturating_sub(1), &self.victims_keys);
            let ratio = f64::max(cost[0] / round.usual[0], cost[1] / round.usual[1]);
            assert!(
                ratio <= SLOWDOWN[number],
                "slow lookups in round {number}: {ratio:.2} times the usual"
            );
            slowdown = slowdown.max(ratio);
        }
        // Iteration needs every growth finished, the victim's chunk too.
        answers.extend(hook::within(BUDGET, || stage.subject.entries()));
        (answers, slowdown)
    }
}

/// Checks a subject that should hold the keys `0..keys`, and drops it.
fn audit<S: Subject>(stage: Arc<Stage<S>>, answers: &[Answer], keys: u64) {
    let subject = &stage.subject;

    let before = subject.capacity();
    if let Capacity::Fixed(_) = before {
        // The others may have left the last key out.
        stage.fill(0, keys - 1..keys);
        assert_eq!(stage.offer(0, keys), None, "a key past the capacity");
    }
    let entry = |key| (key, subject.lookup(key).expect("a key is lost"));
    let stored: Vec<_> = (0..keys).map(entry).collect();
    for &answer in answers {
        assert_eq!(
            answer, stored[answer.0 as usize],
            "an entry is lost or doubled"
        );
    }
    let mut entries = subject.entries();
    entries.sort_unstable();

    assert!(entries == stored, "iteration misses or doubles a key");
    assert_eq!(subject.count() as u64, keys);

    if let Capacity::Grows(capacity @ ..5_000) = before {
        stage.fill(0, keys..capacity as u64);
        assert!(
            subject.capacity() == before,
            "a handle leaked: the map grew early"
        );
    }
    let census = Arc::clone(&stage.census);
    drop(stage);
    assert_eq!(Arc::strong_count(&census), 1, "values leaked");
}
