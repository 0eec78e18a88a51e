//! Records what racing threads were told, and checks that no read was stale.
//!
//! Every value is offered once. It is *born* when its `insert` is called or its closure starts, and
//! is *settled* when that `insert` returns or that closure starts. An invalidation that begins
//! after a value is settled outdates it, for every read that begins after the invalidation ends.

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use quadmap::Cache;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

const KEYS: u64 = 4;

/// A value is the time of its birth.
type Time = usize;

#[derive(Debug)]
struct Call {
    key: u64,
    began: Time,
    ended: Time,
    invalidates: bool,
    /// The value that it offered, and when that was settled.
    offered: Option<(Time, Time)>,
    /// The value that it got from the cache. A closure's own value is not one.
    read: Option<Time>,
}

fn record(
    cache: &Cache<u64, Time, Weak>,
    seed: u64,
    remove: impl Fn(u64) -> Option<Time> + Sync,
) -> Vec<Call> {
    let clock = AtomicUsize::new(0);
    let now = || clock.fetch_add(1, SeqCst);
    let histories = race(4, |thread| {
        let mut rng = StdRng::seed_from_u64(4 * seed + thread as u64);
        let call = |_| {
            let (key, kind) = (rng.random_range(0..KEYS), rng.random_range(0..16));
            let (began, mut offered) = (now(), None);
            let read = match kind {
                0 => {
                    cache.clear();
                    None
                }
                1..4 => remove(key),
                4..6 => {
                    cache.insert(key, began);
                    offered = Some((began, now()));
                    None
                }
                6..8 => cache.get(&key),
                8 => cache.iter().find(|pair| pair.0 == key).map(|pair| pair.1),
                _ => Some(cache.get_or_insert_with(key, || {
                    let born = now();
                    offered = Some((born, born));
                    thread::yield_now();
                    born
                })),
            };
            let read = read.filter(|&value| offered.is_none_or(|(own, _)| own != value));
            Call {
                key,
                began,
                ended: now(),
                invalidates: kind < 6,
                offered,
                read,
            }
        };
        (0..scaled(200, 20)).map(call).collect::<Vec<_>>()
    });
    histories.into_iter().flatten().collect()
}

/// The first read of a value that was outdated, not yet born, or never offered for its key.
fn bad_read(history: &[Call]) -> Option<&Call> {
    let offers = history.iter().filter_map(|call| {
        let (value, settled) = call.offered?;
        Some(((call.key, value), settled))
    });
    let settled: HashMap<_, _> = offers.collect();
    history.iter().find(|read| {
        let Some(value) = read.read else { return false };
        let Some(&settled) = settled.get(&(read.key, value)) else {
            return true;
        };
        let outdates = |call: &Call| {
            call.invalidates
                && call.key == read.key
                && settled < call.began
                && call.ended < read.began
        };
        value > read.ended || history.iter().any(outdates)
    })
}

#[test]
fn no_read_is_stale() {
    let mut reads = 0;
    for seed in 0..scaled(60, 2) {
        let hasher = [Weak::Sound, Weak::Constant(0)][seed as usize % 2];
        let cache = Cache::with_capacity_and_hasher([2, 3, 100][seed as usize % 3], hasher);
        let history = record(&cache, seed, |key| cache.remove(&key));
        let bad = bad_read(&history);
        assert!(bad.is_none(), "seed {seed}: {bad:?}");
        reads += history.iter().filter(|call| call.read.is_some()).count();
    }
    assert!(reads > scaled(1000, 0));
}

#[test]
fn the_check_catches_a_remove_that_overlooks_running_closures() {
    let mut seeds = 0..;
    wait_until(|| {
        let cache = Cache::with_capacity_and_hasher(100, Weak::Sound);
        let history = record(&cache, seeds.next().unwrap(), |key| {
            cache.contains_key(&key).then(|| cache.remove(&key))?
        });
        bad_read(&history).is_some()
    });
}
