//! Which keys stay.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use quadmap::Cache;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

type Keys = Cache<u64, (), Fold>;

fn cache(capacity: u64) -> Keys {
    Cache::with_capacity_and_hasher(capacity as usize, Fold::default())
}

fn is_hit(cache: &Keys, key: u64) -> bool {
    let mut hit = true;
    cache.get_or_insert_with(key, || hit = false);
    hit
}

fn misses(cache: &Keys, keys: Range<u64>) -> u64 {
    keys.filter(|&key| !is_hit(cache, key)).count() as u64
}

/// A key below `keys`, about as likely as its reciprocal.
fn zipf(rng: &mut StdRng, keys: u64) -> u64 {
    (keys as f64).powf(rng.random()) as u64
}

#[test]
fn a_working_set_within_the_capacity_always_hits() {
    for capacity in (1..scaled(70, 5)).chain([scaled(1000, 100)]) {
        for keys in [capacity * 9 / 10, capacity] {
            let cache = cache(capacity);
            assert_eq!([0; 3].map(|_| misses(&cache, 0..keys)), [keys, 0, 0]);
        }
    }
}

#[test]
fn a_new_working_set_takes_the_place_of_an_old_one() {
    for &capacity in scaled(&[10, 100, 1000, 10_000][..], &[10]) {
        let (cache, keys) = (cache(capacity), capacity * 9 / 10);
        for first in (0..4).map(|phase| phase * capacity) {
            let mut rounds = (0..12).map(|_| misses(&cache, first..first + keys));
            assert!(rounds.any(|misses| misses == 0), "capacity {capacity}");
        }
    }
}

#[test]
fn hot_keys_outlast_a_scan() {
    for &capacity in scaled(&[100, 1000, 10_000][..], &[100]) {
        for (hot, earlier) in [(capacity / 10, 0), (capacity / 10, 3), (capacity / 4, 0)] {
            let cache = cache(capacity);
            misses(&cache, 100 * capacity..(100 + earlier) * capacity);
            assert_eq!([0; 2].map(|_| misses(&cache, 0..hot)), [hot, 0]);
            misses(&cache, capacity..scaled(20, 4) * capacity);
            assert_eq!(misses(&cache, 0..hot), 0, "{hot} of {capacity}");
        }
    }
}

#[test]
fn a_key_in_use_outlasts_any_stream() {
    let cache = cache(20);
    cache.insert(0, ());
    for key in 1..scaled(2000, 100) {
        cache.insert(key, ());
        assert!(key % 9 != 0 || cache.get(&0).is_some());
    }
    assert_eq!(cache.get(&1), None);
}

#[test]
fn contains_key_and_iter_are_not_uses() {
    let cache = cache(20);
    for key in 0..100 {
        cache.insert(key, ());
        assert_eq!(
            cache.contains_key(&0),
            cache.iter().any(|(key, ())| key == 0)
        );
    }
    assert!(!cache.contains_key(&0));
}

#[test]
fn a_key_stays_for_about_half_a_capacity_of_new_keys() {
    for capacity in (1..scaled(130, 8)).chain([scaled(1024, 16), scaled(5000, 20)]) {
        let (cache, stay) = (cache(capacity), capacity * 7 / 16);
        for key in 0..5 * capacity {
            cache.insert(key, ());
            assert!(
                cache.contains_key(&key.saturating_sub(stay)),
                "capacity {capacity}"
            );
            // These fill the other half, and compete for this one.
            assert!(key % 3 != 0 || cache.get(&key).is_some());
        }
    }
}

/// Whatever a least-recently-used cache of 7/16 the size would hit, this one does. The cache is
/// large enough that nearly all of it is never used between two ticks of its clock.
#[test]
fn a_key_stays_for_about_half_a_capacity_of_other_keys() {
    let mut rng = StdRng::seed_from_u64(1);
    for &capacity in scaled(&[32, 64, 100, 640][..], &[32]) {
        for (keys, skewed) in [
            (2 * capacity, false),
            (3 * capacity, true),
            (100 * capacity, true),
        ] {
            let (cache, mut latest) = (cache(capacity), VecDeque::new());
            for _ in 0..scaled(20_000, 100) {
                let key = if skewed {
                    zipf(&mut rng, keys)
                } else {
                    rng.random_range(0..keys)
                };
                let place = latest.iter().position(|&used| used == key);
                assert!(
                    is_hit(&cache, key) || place.is_none(),
                    "{place:?} of {capacity}, {keys} keys"
                );
                place.map(|place| latest.remove(place));
                latest.push_front(key);
                latest.truncate(capacity as usize * 7 / 16);
            }
        }
    }
}

/// The keys are drawn independently, so no policy beats keeping the commonest ones.
#[test]
#[cfg_attr(miri, ignore = "a ratio needs many keys")]
fn skewed_keys_hit_nearly_as_often_as_they_can() {
    let mut rng = StdRng::seed_from_u64(1);
    let trace: Vec<_> = (0..200_000).map(|_| zipf(&mut rng, 100_000)).collect();
    let mut counts = HashMap::new();
    trace
        .iter()
        .for_each(|key| *counts.entry(key).or_insert(0) += 1);
    let repeats = sorted(counts.into_values().map(|count: usize| count - 1));
    let best: usize = repeats.iter().rev().take(1000).sum();
    let cache = cache(1000);
    let hits = trace.iter().filter(|&&key| is_hit(&cache, key)).count();
    assert!(100 * hits >= 88 * best, "{hits} of {best}");
}
