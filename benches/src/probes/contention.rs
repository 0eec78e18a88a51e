//! Failed CASes, counted in the build of quadmap that has a hook on every atomic step.

use std::cell::Cell;

use anyhow::{Result, ensure};
use quadmap_trace_tests::Builder;
use quadmap_trace_tests::trace::{self, Event, Kind};

use super::lengths::Shape;
use crate::harness::keys;
use crate::harness::pool::Pool;

thread_local! {
    /// Where two keys raced for one empty slot, and anywhere else.
    static FAILED: [Cell<usize>; 2] = const { [Cell::new(0), Cell::new(0)] };
}

fn count(event: Event) {
    if let Event::After(access) = event
        && matches!(access.kind, Kind::FailedCas)
    {
        FAILED.with(|failed| failed[usize::from(!access.slot)].update(|count| count + 1));
    }
}

/// Fills a table from empty with all of the pool's threads, and returns the failures per insert.
pub fn per_insert(shape: Shape, pool: &Pool) -> Result<[(&'static str, f64); 2]> {
    trace::set_hook(count);
    let builder = Builder::new().capacity(shape.keys()).epsilon(shape.epsilon);
    let map = builder.hasher(shape.hasher()).build_fixed::<u64, u64>()?;
    let prepare = |worker| {
        Vec::from_iter(pool.share(shape.keys(), worker).map(|id| keys::pair(shape.seed, id)))
    };
    let (_, runs) = pool.race(prepare, |_, pairs| {
        let all_new = pairs.iter().all(|&(key, value)| map.insert(key, value).is_ok());
        (all_new, FAILED.with(|failed| failed.each_ref().map(Cell::take)))
    });
    ensure!(runs.iter().all(|(_, run)| run.0), "the traced map refused a new key");
    let rate = |kind: usize| {
        runs.iter().map(|(_, run)| run.1[kind]).sum::<usize>() as f64 / shape.keys() as f64
    };
    Ok([("failed_slot_cas", rate(0)), ("failed_other_cas", rate(1))])
}
