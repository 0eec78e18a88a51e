//! A presized insert makes a contended write at most once in 32 inserts.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam_utils::CachePadded;
use quadmap_trace_tests::trace::Kind;
use quadmap_trace_tests::{FixedMap, QuadMap};

use super::interleave;
use super::ledger::Ledger;
use crate::harness::{Seeded, hook};

const KEYS: u64 = 1_000_000;
const BOUND: f64 = 1.0 / 32.0;

fn count(title: &str, keys: u64, insert: impl Fn(u64) + Send + Sync + 'static) -> Ledger {
    let ledger = Ledger::new(keys, interleave(0..keys, insert));
    println!("\n{title}: {ledger}");
    ledger
}

fn inserter(capacity: u64) -> impl Fn(u64) + Send + Sync {
    let map = QuadMap::with_capacity_and_hasher(capacity as usize, Seeded::default());
    move |key| assert!(map.insert(key, key).is_ok())
}

#[test]
fn presized_map() {
    let ledger = count("presized QuadMap", KEYS, inserter(KEYS));
    assert!(ledger.contended_per_insert() <= BOUND);
    assert!(ledger.common_per_insert() <= 1.0 / 2000.0);
}

#[test]
fn fixed_map() {
    let map = FixedMap::with_capacity_and_hasher(KEYS as usize, Seeded::default());
    let insert = move |key| assert!(map.insert(key, key).is_ok());
    assert!(count("FixedMap", KEYS, insert).contended_per_insert() <= BOUND);
}

/// The threads' first and last blocks weigh more in a smaller map, and a map with fewer blocks than
/// threads makes them share lanes. The bound then holds only for the common lines.
#[test]
fn contention_in_smaller_maps_fades_with_size() {
    let [small, medium] =
        [10_000, 100_000].map(|keys| count("presized QuadMap", keys, inserter(keys)));
    assert!(small.common_per_insert() <= BOUND);
    assert!(medium.common_per_insert() <= BOUND);
    assert!(medium.contended_per_insert() <= BOUND.max(small.contended_per_insert() / 10.0));
}

/// A growing map meets the ends of its blocks again at each size.
#[test]
fn growing_map() {
    assert!(count("growing QuadMap", KEYS / 5, inserter(0)).contended_per_insert() <= BOUND);
}

/// The same run passes without a counter, and fails with one, even one that is striped 32 ways.
#[test]
fn a_planted_counter_fails() {
    const FEW: u64 = 64_000;
    let with_stripes = |stripes: usize| {
        let counters: Vec<_> = (0..stripes)
            .map(|_| CachePadded::new(AtomicUsize::new(0)))
            .collect();
        let insert = inserter(KEYS);
        count(&format!("{stripes} planted counters"), FEW, move |key| {
            insert(key);
            // Thread i has the keys that are i modulo 64.
            if let Some(stripe) = (key as usize).checked_rem(stripes) {
                hook::planted_step(&*counters[stripe], Kind::Rmw, |count| {
                    count.fetch_add(1, Relaxed)
                });
            }
        })
    };
    assert!(with_stripes(0).contended_per_insert() <= BOUND);
    assert!(with_stripes(1).common_per_insert() >= 1.0);
    assert!(with_stripes(32).contended_per_insert() >= 1.0);
}
