//! Each thread counts in a value of its own. Entries lie side by side, so the threads still write
//! the same cache line, unless the values are padded.

use std::borrow::Borrow;
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use crossbeam_utils::CachePadded;
use itertools::Itertools;
use quadmap::QuadMap;

use crate::harness::Round;
use crate::maps::Foldhash;
use crate::options::Wanted;

/// Keys in the map, beyond one for each thread.
pub const KEYS: usize = 64;
const LINE: usize = 64;

#[derive(Default)]
struct Padded(CachePadded<AtomicUsize>);

impl Borrow<AtomicUsize> for Padded {
    fn borrow(&self) -> &AtomicUsize {
        &self.0
    }
}

pub fn run(round: Round<'_>, calls: usize, wants: Wanted<'_>) -> Result<()> {
    if wants("shared-line") {
        time::<AtomicUsize>(round, calls, "shared-line", true)?;
    }
    if wants("padded") {
        time::<Padded>(round, calls, "padded", false)?;
    }
    Ok(())
}

/// The first two threads get entries that lie side by side, in one line if they are to `share` it.
fn time<V>(round: Round<'_>, calls: usize, workload: &str, share: bool) -> Result<()>
where
    V: Borrow<AtomicUsize> + Default + Send + Sync,
{
    let (map, threads) = (
        QuadMap::<usize, V, Foldhash>::default(),
        round.pool.threads(),
    );
    let address = |&key: &usize| std::ptr::from_ref(map.get_or_insert(key, V::default())).addr();
    let keys = (0..KEYS + threads)
        .sorted_by_cached_key(address)
        .collect_vec();
    let suits = |pair: &[usize]| (address(&pair[0]) / LINE == address(&pair[1]) / LINE) == share;
    let first = keys[..KEYS].windows(2).position(suits);
    let keys = &keys[first.with_context(|| format!("no two entries suit {workload}"))?..];
    let count = |key| {
        map.get(key)
            .map_or(0, |count| count.borrow().fetch_add(1, Relaxed))
    };
    let work =
        |worker: usize, _: &mut ()| (0..calls).fold(0, |_, _| count(black_box(&keys[worker])));
    let (elapsed, runs) = round.pool.race(|_| (), work);
    ensure!(
        runs.iter().all(|run| run.1 == calls - 1),
        "a count was lost"
    );
    let each = elapsed.as_nanos() as f64 / calls as f64;
    round.record(workload, "quadmap", "nanoseconds", each);
    Ok(())
}
