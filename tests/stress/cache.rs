//! Rotations and clears under load.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};

use quadmap::Cache;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::THREADS;
use crate::support::*;

#[test]
fn values_stay_right_and_len_stays_within_the_capacity() {
    for capacity in [1, 2, 9, 64, 2000] {
        let cache: Cache<String, (String, Arc<()>)> = Cache::with_capacity(capacity);
        let token = Arc::new(());
        race(THREADS, |thread| {
            let mut rng = StdRng::seed_from_u64(thread as u64);
            for _ in 0..4000 {
                let key = rng.random_range(0..2 * capacity).to_string();
                let make = || (key.clone(), Arc::clone(&token));
                match rng.random_range(0..1000) {
                    0 => cache.clear(),
                    1..400 => assert!(cache.get(&key).is_none_or(|value| value.0 == key)),
                    _ => assert_eq!(cache.get_or_insert_with(key.clone(), make).0, key),
                }
                assert!(cache.len() <= capacity);
            }
        });
        drop(cache);
        collect_garbage_until(|| Arc::strong_count(&token) == 1);
    }
}

#[test]
fn a_hit_never_carries_a_value_past_a_clear() {
    const ERAS: u32 = 2000;
    let (cache, era) = (Cache::with_capacity(8), AtomicU32::new(0));
    race(4, |thread| {
        if thread > 0 {
            return wait_until(|| {
                let era = era.load(Acquire);
                assert!(
                    (0..7)
                        .filter_map(|key| cache.get(&key))
                        .all(|written| written >= era)
                );
                era == ERAS
            });
        }
        for now in 0..ERAS {
            // Four of these are then in the old generation, from which readers carry them.
            (0..7).for_each(|key| assert_eq!(cache.get_or_insert_with(key, || now), now));
            cache.clear();
            era.store(now + 1, Release);
        }
    });
    assert!(cache.is_empty());
}
