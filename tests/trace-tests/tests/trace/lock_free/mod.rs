//! Lock-freedom: one thread is frozen before each of its atomic steps in turn, and three others
//! must finish their work. [`trial`] says what is checked.
//!
//! The frozen thread waits inside the hook, which runs the others to their end. So it gets no step
//! at all meanwhile, and a thread that waits for it runs out of its budget of steps.

mod cache;
mod planted;
mod scenario;
mod subject;
mod trial;

use quadmap_trace_tests::trace::Access;
use quadmap_trace_tests::{Builder, FixedMap, Interner, QuadMap};

use self::scenario::Scenario;
use self::subject::{Fixed, Growing, Strings, Value};
use crate::harness::{SMALL, Seeded, hook};

/// Several blocks of handles, and a few chunks of slots.
const CAPACITY: usize = if SMALL { 6 } else { 900 };

fn empty() -> Growing {
    QuadMap::default()
}

fn presized() -> Growing {
    QuadMap::with_capacity_and_hasher(CAPACITY, Seeded::default())
}

fn fixed() -> Fixed {
    FixedMap::with_capacity_and_hasher(CAPACITY, Seeded::default())
}

fn interner() -> Strings {
    Interner::default()
}

/// The least number of keys, from `least` on, that leaves a map which began empty with no room.
fn brink(least: u64) -> u64 {
    let map = QuadMap::<u64, (), Seeded>::default();
    let fills = |&keys: &u64| map.insert(keys, ()).is_ok() && map.capacity() as u64 == keys;
    (1..).filter(fills).find(|&keys| keys >= least).unwrap()
}

/// The same for an interner, which shows its growth only by writing more than one slot.
fn interner_brink(least: u64) -> u64 {
    let interner = Interner::<[u8], Seeded>::default();
    let grows = |key: u64| {
        let steps = hook::steps(|| _ = interner.intern(&key.to_le_bytes()));
        steps
            .iter()
            .filter(|step| step.slot && hook::is_write(step))
            .count()
            > 1
    };
    let mut growing = false;
    let starts = |&key: &u64| !std::mem::replace(&mut growing, grows(key)) && growing;
    (0..).filter(starts).find(|&keys| keys >= least).unwrap()
}

macro_rules! at_every_step {
    ($($name:ident: $scenario:expr,)*) => {$(
        #[test]
        fn $name() {
            $scenario.freeze_at_every_step();
        }
    )*};
}

at_every_step! {
    map_insert: Scenario::insert(presized),
    map_first_allocation: Scenario::inserts(empty, 0, 1),
    map_block_refill: Scenario::refill(presized),
    map_lost_race: Scenario::lost_race(presized),
    map_reuse_of_a_losers_handle: Scenario::reuse(presized),
    map_first_growth: Scenario::inserts(empty, brink(1), 2),
    fixed_map_first_insert: Scenario::inserts(fixed, 0, 1),
    fixed_map_insert: Scenario::insert(fixed),
    fixed_map_block_refill: Scenario::refill(fixed),
    fixed_map_lost_race: Scenario::lost_race(fixed),
    fixed_map_reuse_of_a_losers_handle: Scenario::reuse(fixed),
    interner_first_allocation_inserts_and_first_growth: Scenario::inserts(interner, 0, interner_brink(1) + 2),
}

#[test]
fn map_growth_over_several_chunks() {
    Scenario::growth(presized, presized().capacity() as u64).freeze_at_chosen_steps();
}

#[test]
fn map_growth_by_reserve() {
    let mut scenario = Scenario::inserts(presized, presized().capacity() as u64, 0);
    scenario.prelude = |map| map.reserve(1);
    scenario.freeze_at_chosen_steps();
}

#[test]
fn fixed_map_taking_from_another_lane() {
    let mut scenario = Scenario::inserts(fixed, CAPACITY as u64 - 1, 1);
    scenario.filler = scenario::RIVAL;
    scenario.freeze_at_every_step();
}

#[test]
fn interner_lost_race() {
    let mut scenario = Scenario::lost_race(interner);
    scenario.stored = interner_brink(2) + 1;
    scenario.freeze_at_every_step();
}

#[test]
fn interner_growth_over_several_chunks() {
    Scenario::growth(interner, interner_brink(CAPACITY as u64)).freeze_at_chosen_steps();
}

/// The victim raises its home's bound, and may stop before its key is in.
#[test]
fn fixed_map_insert_past_the_window() {
    fn dense() -> Fixed {
        let builder = Builder::new().capacity(100).epsilon(0.01);
        builder.hasher(Seeded::default()).build_fixed().unwrap()
    }
    let map = dense();
    let raises = |&key: &u64| {
        let steps = hook::steps(|| _ = map.insert(key, Value::default()));
        steps
            .iter()
            .filter(|it| it.slot && hook::is_write(it))
            .count()
            > 1
    };
    let first = (0..90).find(raises).expect("some key goes that far");
    Scenario::inserts(dense, first, 1).freeze_at_every_step();
}

/// The inserts after a migration, which write to fresh pages and, with `small`, give back old ones.
#[test]
fn map_upkeep_around_a_growth() {
    let full = brink(if SMALL { 8 } else { 1000 });
    let map = empty();
    let upkeep = |&key: &u64| {
        let steps = hook::steps(|| _ = map.insert(key, Value::default()));
        let ticket =
            |it: &Access| it.location.file().ends_with("progress.rs") && hook::is_write(it);
        steps.iter().any(ticket)
    };
    let last = (0..2 * full).filter(upkeep).last().expect("it has some");
    assert!(last > full);
    Scenario::inserts(empty, full, last + 1 - full).freeze_at_chosen_steps();
}
