//! Failed CASes, counted in the build of quadmap that has a hook on every atomic step.

use std::cell::Cell;

use anyhow::{Result, ensure};
use quadmap_trace_tests::Builder;
use quadmap_trace_tests::trace::{self, Event, Kind};

use super::lengths::Shape;
use crate::harness::{Findings, Pool, keys};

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
pub fn per_insert(shape: Shape, pool: &Pool) -> Result<Findings> {
    trace::set_hook(count);
    let builder = Builder::new().capacity(shape.keys()).epsilon(shape.epsilon);
    let map = builder.hasher(shape.hasher()).build_fixed::<u64, u64>()?;
    let pair = |id| keys::pair(shape.seed, id);
    let prepare = |worker| Vec::from_iter(pool.share(shape.keys(), worker).map(pair));
    let (_, runs) = pool.race(prepare, |_, pairs| {
        let all_new = pairs.iter().all(|&(k, v)| map.insert(k, v).is_ok());
        let failed = FAILED.with(|failed| failed.each_ref().map(Cell::take));
        (all_new, failed)
    });
    ensure!(runs.iter().all(|(_, run)| run.0), "a new key was refused");
    let total = |kind: usize| runs.iter().map(|(_, run)| run.1[kind]).sum::<usize>();
    let rates = [0, 1].map(|kind| total(kind) as f64 / shape.keys() as f64);
    let metrics = ["failed_slot_cas", "failed_other_cas"].into_iter();
    Ok(metrics.zip(rates).collect())
}
