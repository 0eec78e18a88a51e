//! Counts the shared writes of 64 threads at real sizes. `docs/scaling.md` explains the figures.

mod inserts;
mod ledger;
mod lookups;
mod symbols;
mod whole_map;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use quadmap_trace_tests::trace::Access;

use self::ledger::Log;
use crate::harness::schedule::{Schedule, Threads};
use crate::harness::{heap, hook};

const THREADS: usize = 64;

/// Shares out `keys` among the threads, which `call` on each. Returns what each thread did.
///
/// Before half of the steps, the turn passes to a thread chosen at random.
fn interleave(keys: Range<u64>, call: impl Fn(u64) + Send + Sync + 'static) -> Vec<Log> {
    let calls = keys.clone().count();
    let gauges = Arc::new((AtomicUsize::new(0), AtomicUsize::new(0)));
    let shared = Arc::clone(&gauges);
    let logs = Schedule::without_stalls(Threads::Shuttle, 0, 2).run(THREADS, move |index| {
        let (running, overlaps) = &*shared;
        let gauged = |key| {
            overlaps.fetch_add(running.fetch_add(1, Relaxed), Relaxed);
            // A racer frees the generation that it has filled in vain. If the allocator used that
            // memory again, writes to the two would seem to be writes to one line.
            heap::set_leaking(true);
            call(key);
            heap::set_leaking(false);
            running.fetch_sub(1, Relaxed);
        };
        let share = keys.clone().skip(index).step_by(THREADS);
        hook::tally(
            |log: &mut Log, access: Access| log.add(access),
            || share.for_each(gauged),
        )
    });
    let overlap = gauges.1.load(Relaxed) / calls;
    assert!(
        overlap >= THREADS * 3 / 4,
        "a call begins with only {overlap} others under way"
    );
    logs
}
