//! What the thread that will be frozen, the *victim*, does, and at which steps it is frozen.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use quadmap_trace_tests::trace::{Access, Event, Kind};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::subject::Subject;
use super::trial::{Answer, Plan, Stage};
use crate::harness::{SMALL, case, hook, scaled};

pub const VICTIM: usize = 1;
pub const RIVAL: usize = 2;

/// When a thread loses a race for the last key that it inserts.
#[derive(PartialEq)]
pub enum Race {
    Never,
    InSetup,
    InVictim,
}

/// The keys `0..stored` are in the subject. The victim runs `prelude`, and inserts the next keys.
pub struct Scenario<S> {
    new: fn() -> S,
    pub stored: u64,
    /// The thread that stored them.
    pub filler: usize,
    pub prelude: fn(&S),
    inserts: u64,
    pub race: Race,
}

impl<S: Subject> Scenario<S> {
    pub fn inserts(new: fn() -> S, stored: u64, inserts: u64) -> Self {
        Self {
            new,
            stored,
            filler: VICTIM,
            prelude: |_| (),
            inserts,
            race: Race::Never,
        }
    }

    /// Inserts by a thread that has inserted before. There are two, to cover both kinds of call.
    pub fn insert(new: fn() -> S) -> Self {
        Self::inserts(new, 1, 2)
    }

    /// The first insert after the second that writes anything which the second did not.
    pub fn refill(new: fn() -> S) -> Self {
        let stage = Self::inserts(new, 1, 0).set_up();
        let writes = |key| {
            let steps = hook::steps(|| _ = stage.offer(VICTIM, key));
            steps.into_iter().filter(hook::is_write).count()
        };
        let plain = writes(1);
        let refill = (2..super::CAPACITY as u64).find(|&key| writes(key) > plain);
        Self::inserts(new, refill.expect("some insert takes a new block"), 1)
    }

    /// An insert whose CAS loses to an equal key, so that it must give its handle back.
    pub fn lost_race(new: fn() -> S) -> Self {
        Self {
            race: Race::InVictim,
            ..Self::inserts(new, 1, 1)
        }
    }

    /// The first insert of a thread, after another has given a handle back.
    pub fn reuse(new: fn() -> S) -> Self {
        Self {
            race: Race::InSetup,
            filler: RIVAL,
            ..Self::inserts(new, 1, 1)
        }
    }

    /// The inserts that start and finish the growth of a subject that `stored` keys fill.
    pub fn growth(new: fn() -> S, stored: u64) -> Self {
        let stage = Self::inserts(new, stored, 0).set_up();
        let migrates = |&key: &u64| {
            let steps = hook::steps(|| _ = stage.offer(VICTIM, key));
            steps
                .iter()
                .filter(|step| step.slot && hook::is_write(step))
                .count()
                > 1
        };
        let chunks = (stored..2 * stored).filter(migrates).count() as u64;
        assert!(chunks >= 2, "the growth has {chunks} chunks");
        Self::inserts(new, stored, chunks + 1)
    }

    pub fn victims_keys(&self) -> Range<u64> {
        self.stored..self.stored + self.inserts
    }

    pub fn set_up(&self) -> Arc<Stage<S>> {
        let stage = Stage::new((self.new)());
        hook::act_as(self.filler);
        for key in 0..self.stored {
            if self.race == Race::InSetup {
                assert!(lose_race(&stage, self.filler, key).1.is_some());
            }
            stage.offer(self.filler, key).expect("room for the setup");
        }
        hook::act_as(VICTIM);
        stage
    }

    pub fn victim(&self, stage: &Arc<Stage<S>>) -> Vec<Answer> {
        (self.prelude)(&stage.subject);
        let insert = |key| match self.race {
            Race::InVictim => lose_race(stage, VICTIM, key).0,
            _ => stage.offer(VICTIM, key),
        };
        self.victims_keys()
            .map(|key| (key, insert(key).expect("room for the victim")))
            .collect()
    }

    pub fn freeze_at_every_step(&self) {
        self.freeze(|steps| {
            (0..steps.len())
                .flat_map(|step| [(step, false), (step, true)])
                .collect()
        });
    }

    /// Every step with `small`. At real sizes a growth has thousands, so this takes the first and
    /// the last step at each source location, and a seeded sample. Locations are told apart by the
    /// one before them too, since one helper serves many callers.
    pub fn freeze_at_chosen_steps(&self) {
        if SMALL {
            return self.freeze_at_every_step();
        }
        self.freeze(|steps| {
            let mut spans = HashMap::new();
            for (step, pair) in (1..).zip(steps.windows(2)) {
                let place = (pair[0].location, pair[1].location, pair[1].kind);
                spans.entry(place).or_insert([step; 2])[1] = step;
            }
            let mut rng = SmallRng::seed_from_u64(0);
            let sample = (0..scaled(16)).map(|_| (rng.random_range(0..steps.len()), rng.random()));
            let ends = spans
                .into_values()
                .flat_map(|[first, last]| [(first, false), (last, true)]);
            ends.chain([(0, false)]).chain(sample).collect()
        });
    }

    /// `choose` pairs each step with whether the others insert the victim's keys too.
    fn freeze(&self, choose: impl FnOnce(&[Access]) -> BTreeSet<(usize, bool)>) {
        let stage = self.set_up();
        let steps = hook::steps(|| drop(self.victim(&stage)));
        assert!(steps.iter().any(hook::is_write), "the victim does nothing");
        if self.race == Race::InVictim {
            assert!(
                steps
                    .iter()
                    .any(|step| step.slot && step.kind == Kind::FailedCas)
            );
        }
        let (plan, chosen) = (Plan::new(self), choose(&steps));
        let mut slowdown = 0.0_f64;
        for &(step, contested) in &chosen {
            let Access { kind, location, .. } = steps[step];
            let name = format!(
                "frozen before step {step}, {kind:?} at {location}; contested: {contested}"
            );
            slowdown = slowdown.max(case(name, || plan.trial(self, step, contested)));
        }
        let chosen: HashSet<_> = chosen.iter().map(|&(step, _)| step).collect();
        let locations: HashSet<_> = chosen.iter().map(|&step| steps[step].location).collect();
        println!(
            "{}: frozen at {} of {} steps, {} locations; lookups at most {slowdown:.2} times the usual",
            std::thread::current().name().unwrap_or_default(),
            chosen.len(),
            steps.len(),
            locations.len(),
        );
    }
}

/// Inserts `key`, and lets a rival insert it between the write of the entry and the CAS.
/// Returns what each got.
fn lose_race<S: Subject>(
    stage: &Arc<Stage<S>>,
    loser: usize,
    key: u64,
) -> (Option<u64>, Option<u64>) {
    let shared = Arc::clone(stage);
    let (ours, theirs) = hook::interrupt(
        |event| matches!(event, Event::After(access) if access.kind == Kind::EntryWrite),
        move || {
            hook::act_as(RIVAL);
            shared.offer(0, key)
        },
        || stage.offer(loser, key),
    );
    (ours, theirs.flatten())
}
