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

/// Whether the keys before them were used again decides which rule would evict the first 100.
#[test]
fn a_key_that_is_removed_and_loaded_again_counts_as_one() {
    type Removal = fn(&Keys, u64);
    let remove: Removal = |cache, key| _ = cache.remove(&key);
    let refuse: Removal = |cache, key| cache.retain(|&other, ()| other != key);
    let tenth = scaled(100, 2);
    for (removal, keys, reloads) in [
        (remove, 1, scaled(1000, 20)),
        (remove, 1, scaled(50_000, 0)),
        (remove, tenth, scaled(100, 10)),
        (refuse, 1, scaled(600, 20)),
    ] {
        for rounds in [1, 2] {
            let cache = cache(10 * tenth);
            (0..rounds).for_each(|_| _ = misses(&cache, 10_000..10_000 + 10 * tenth));
            misses(&cache, 0..tenth);
            for _ in 0..reloads {
                (5000..5000 + keys).for_each(|key| removal(&cache, key));
                assert_eq!(misses(&cache, 5000..5000 + keys), keys);
            }
            misses(&cache, tenth..2 * tenth);
            assert_eq!(misses(&cache, 0..tenth), 0, "{reloads} reloads of {keys}");
        }
    }
}

/// A cache, beside a least-recently-used one. Whatever that would hit, the cache must.
struct Shadowed {
    cache: Keys,
    latest: VecDeque<u64>,
}

impl Shadowed {
    fn new(capacity: u64) -> Self {
        Self {
            cache: cache(capacity),
            latest: VecDeque::new(),
        }
    }

    /// Half of the capacity, less two ticks once those are more than one key.
    fn promised(&self) -> usize {
        match self.cache.capacity() {
            small @ ..64 => small / 2,
            large => large * 7 / 16,
        }
    }

    fn touch(&mut self, key: u64) {
        let place = self.latest.iter().position(|&used| used == key);
        assert!(
            is_hit(&self.cache, key) || place.is_none(),
            "lost after {place:?} other keys, at capacity {}",
            self.cache.capacity()
        );
        place.map(|place| self.latest.remove(place));
        self.latest.push_front(key);
        self.latest.truncate(self.promised());
    }

    fn assert_kept(&self) {
        let lost = self
            .latest
            .iter()
            .position(|key| !self.cache.contains_key(key));
        assert_eq!(lost, None, "at capacity {}", self.cache.capacity());
    }
}

fn many_capacities() -> impl Iterator<Item = u64> {
    let large = scaled(&[63, 64, 65, 67, 100, 127, 135, 200, 271, 640][..], &[]);
    (1..scaled(34, 5)).chain(large.iter().copied())
}

#[test]
fn a_key_stays_for_about_half_a_capacity_of_other_keys() {
    let mut rng = StdRng::seed_from_u64(1);
    for capacity in many_capacities() {
        for (keys, skewed) in [
            (capacity + 1, false),
            (capacity + capacity / 8, false),
            (2 * capacity, false),
            (3 * capacity, true),
            (100 * capacity, true),
        ] {
            let mut cache = Shadowed::new(capacity);
            for _ in 0..scaled(1000 + 10 * capacity, 20) {
                cache.touch(if skewed {
                    zipf(&mut rng, keys)
                } else {
                    rng.random_range(0..keys)
                });
            }
        }
    }
}

/// A removed key still counts as another key here, so the cache is held to no less than it promises.
#[test]
fn a_key_stays_while_others_are_removed() {
    let mut rng = StdRng::seed_from_u64(1);
    for capacity in many_capacities() {
        let (mut cache, reloaded) = (Shadowed::new(capacity), 1 + capacity / 8);
        for _ in 0..scaled(1000 + 20 * capacity, 20) {
            if rng.random_range(0..4) == 0 {
                cache.touch(reloaded + rng.random_range(0..2 * capacity));
                continue;
            }
            let key = rng.random_range(0..reloaded);
            cache.cache.remove(&key);
            cache.latest.retain(|&used| used != key);
            cache.touch(key);
        }
    }
}

/// Long stretches of hits, in which no new key moves the clock, and then bursts of new keys.
#[test]
fn a_key_stays_when_the_whole_cache_is_in_use() {
    let mut rng = StdRng::seed_from_u64(1);
    for capacity in many_capacities() {
        let (mut cache, mut unseen) = (Shadowed::new(capacity), 0..);
        for _ in 0..scaled(40, 3) {
            let held = sorted(cache.cache.iter().map(|(key, ())| key));
            for _ in 0..rng.random_range(0..3) {
                let some = held.iter().skip(rng.random_range(0..=held.len()));
                some.for_each(|&key| cache.touch(key));
            }
            for key in unseen
                .by_ref()
                .take(rng.random_range(1..=capacity) as usize)
            {
                cache.touch(key);
            }
            cache.assert_kept();
        }
    }
}

/// Each thread counts its uses apart from the others, and these stop before they have many.
#[test]
#[cfg_attr(miri, ignore = "a small cache has one count")]
fn a_key_stays_when_many_threads_each_use_a_few() {
    for read in (320..=480).step_by(10) {
        let mut cache = Shadowed::new(640);
        (0..640).for_each(|key| cache.touch(key));
        for first in (0..7 * 19).step_by(19) {
            let some = || (first..first + 19).for_each(|key| cache.touch(key));
            std::thread::scope(|scope| drop(scope.spawn(some)));
        }
        (7 * 19..read).for_each(|key| cache.touch(key));
        for key in 640..960 {
            cache.touch(key);
            cache.assert_kept();
        }
    }
}

#[test]
fn the_keys_read_last_outlast_those_read_just_before() {
    for &capacity in scaled(&[10, 1000, 10_000, 100_000][..], &[10]) {
        for reread in [capacity / 10, capacity / 5] {
            let cache = cache(capacity);
            let rounds = [capacity, capacity, reread].map(|keys| misses(&cache, 0..keys));
            assert_eq!(rounds, [capacity, 0, 0]);
            misses(&cache, capacity..capacity + reread);
            assert_eq!(misses(&cache, 0..reread), 0, "{reread} of {capacity}");
        }
    }
}

#[test]
fn a_key_used_in_every_second_call_stays() {
    let mut rng = StdRng::seed_from_u64(1);
    for capacity in many_capacities().filter(|&capacity| capacity > 1) {
        let cache = cache(capacity);
        cache.insert(0, ());
        for _ in 0..scaled(2000, 20) {
            is_hit(&cache, rng.random_range(1..=capacity));
            assert!(is_hit(&cache, 0), "capacity {capacity}");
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
