//! A small cache of large values, under many more threads than cores.
//!
//! Threads then lose their cores in the middle of calls, which is when a cache that frees its values
//! later than it evicts them is at its largest.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Result, bail, ensure};
use quick_cache::UnitWeighter;

use super::cache::hit_percent;
use crate::harness::{Draw, Pool, keys, memory};
use crate::maps::Foldhash;

pub const SUBJECTS: [&str; 2] = ["quadmap", "quick_cache"];
pub const THREADS: usize = 32;
pub const WORKLOAD: &str = "Zipf 1%, values of 4 KiB";

static ALIVE: AtomicUsize = AtomicUsize::new(0);
static MOST_ALIVE: AtomicUsize = AtomicUsize::new(0);

struct Page([u32; 1024]);

impl Page {
    fn new(key: u32) -> Arc<Self> {
        MOST_ALIVE.fetch_max(ALIVE.fetch_add(1, Relaxed) + 1, Relaxed);
        Arc::new(Self([key; 1024]))
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        ALIVE.fetch_sub(1, Relaxed);
    }
}

/// Draws from `keys` keys, with room for a hundredth of them. It needs a process of its own, since a
/// peak cannot be reset.
pub fn measure(subject: &str, keys: usize, seed: u64, pool: &Pool) -> Result<memory::Findings> {
    let capacity = keys.div_ceil(100);
    match subject {
        "quadmap" => {
            let cache = quadmap::Cache::with_capacity_and_hasher(capacity, Foldhash::default());
            run(keys, seed, pool, |key, make| {
                cache.get_or_insert_with(key, make)
            })
        }
        "quick_cache" => {
            let (hasher, lifecycle) = Default::default();
            let cache: quick_cache::sync::Cache<_, _, _, Foldhash> = quick_cache::sync::Cache::with(
                capacity,
                capacity as u64,
                UnitWeighter,
                hasher,
                lifecycle,
            );
            run(keys, seed, pool, |key, make| {
                cache.get(&key).unwrap_or_else(|| {
                    let page = make();
                    cache.insert(key, Arc::clone(&page));
                    page
                })
            })
        }
        _ => bail!("{subject} is not measured in a crowd"),
    }
}

fn run(
    keys: usize,
    seed: u64,
    pool: &Pool,
    fetch: impl Fn(u32, &mut dyn FnMut() -> Arc<Page>) -> Arc<Page> + Sync,
) -> Result<memory::Findings> {
    let each = keys / 2;
    let draw = |worker| Draw::Zipf.ids(keys, each, &mut keys::random(seed, worker as u64));
    let requests = pool.each(draw);
    let before = memory::resident()?.0;
    let replay = |worker: usize, misses: &mut usize| {
        requests[worker].iter().all(|&key| {
            let mut make = || {
                *misses += 1;
                Page::new(key)
            };
            fetch(key, &mut make).0[0] == key
        })
    };
    let (_, runs) = pool.race(|_| 0, replay);
    ensure!(runs.iter().all(|run| run.1), "a cache gave a wrong page");
    let misses = runs.iter().map(|run| run.0).sum();
    let peak = memory::resident()?.1 - before;
    Ok(vec![
        ("hit_percent", hit_percent(misses, each * pool.threads())),
        ("peak resident MiB", peak / f64::from(1 << 20)),
        ("most values alive", MOST_ALIVE.load(Relaxed) as f64),
    ])
}
