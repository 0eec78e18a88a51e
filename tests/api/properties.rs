//! Random sequences of calls against std's map.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::model::{Model, Setup, Step};
use crate::support::{Ledger, Map, Tracked, Weak, scaled, test_each};

fn run<M: Map<Tracked, Tracked, Weak>>(seed: u64, panics: bool) {
    let config = Config {
        cases: scaled(96, 3),
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..Config::default()
    };
    let step = any::<[u8; 4]>()
        .prop_map(Step::decode)
        .prop_map(move |step| Step {
            fuse: step.fuse.filter(|_| panics),
            ..step
        });
    let scripts = (
        any::<[u8; 3]>().prop_map(Setup::decode),
        vec(step, 0..scaled(150, 30)),
    );
    let outcome = TestRunner::new(config).run(&scripts, |(setup, steps)| {
        Model::<M>::check(Ledger::new(), setup, steps);
        Ok(())
    });
    outcome.unwrap();
}

test_each!(behaves_as_std_does: maps);
fn behaves_as_std_does<M: Map<Tracked, Tracked, Weak>>() {
    run::<M>(1, false);
}

test_each!(behaves_as_std_does_between_panics: maps);
fn behaves_as_std_does_between_panics<M: Map<Tracked, Tracked, Weak>>() {
    run::<M>(2, true);
}
