//! Failed CASes, counted in the build of quadmap that has a hook on every atomic step.

use std::cell::Cell;

use anyhow::{Context, Result};
use foldhash::fast::FixedState;
use quadmap_trace_tests::trace::{self, Access, Event, Kind};
use quadmap_trace_tests::{Builder, FixedMap};

use super::lengths::Shape;
use crate::harness::pool::Pool;
use crate::harness::script;

thread_local! {
    static ON_SLOTS: Cell<u64> = const { Cell::new(0) };
    static ELSEWHERE: Cell<u64> = const { Cell::new(0) };
}

/// Failed CASes per insert.
pub(super) struct Failures {
    /// Two keys raced for one empty slot.
    pub(super) on_slots: f64,
    /// Anywhere else, such as in taking a handle.
    pub(super) elsewhere: f64,
}

fn count(event: Event) {
    if let Event::After(Access {
        kind: Kind::FailedCas,
        slot,
        ..
    }) = event
    {
        let counter = if slot { &ON_SLOTS } else { &ELSEWHERE };
        counter.set(counter.get() + 1);
    }
}

/// Fills a table from empty with all of the pool's threads.
pub(super) fn per_insert(shape: Shape, pool: &Pool) -> Result<Failures> {
    trace::set_hook(count);
    let builder: Builder = Builder::new().capacity(shape.keys()).epsilon(shape.epsilon);
    let map: FixedMap<u64, u64, FixedState> = builder.hasher(shape.hasher()).build_fixed()?;
    let prepare = |worker: usize| -> Vec<(u64, u64)> {
        let ids = pool.share(shape.keys(), worker);
        ids.map(|id| script::pair(shape.seed, id as u32)).collect()
    };
    let insert = |_: usize, pairs: &mut Vec<(u64, u64)>| -> Option<(u64, u64)> {
        let all_new: bool = pairs
            .iter()
            .all(|&(key, value)| map.insert(key, value).is_ok());
        all_new.then_some((ON_SLOTS.take(), ELSEWHERE.take()))
    };
    let mut failures: Failures = Failures {
        on_slots: 0.0,
        elsewhere: 0.0,
    };
    for (_, counts) in pool.race(prepare, insert).1 {
        let (on_slots, elsewhere): (u64, u64) =
            counts.context("the traced map refused a new key")?;
        failures.on_slots += on_slots as f64 / shape.keys() as f64;
        failures.elsewhere += elsewhere as f64 / shape.keys() as f64;
    }
    Ok(failures)
}
