//! `Cache` on one thread.

use std::collections::HashMap;

use quadmap::Cache;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

/// Two generations, in std's maps.
#[derive(Default)]
struct Generations {
    young: HashMap<u64, u64>,
    old: HashMap<u64, u64>,
}

impl Generations {
    fn call(&mut self, size: usize, key: u64, offered: Option<u64>) -> Option<u64> {
        if let Some(&value) = self.young.get(&key) {
            return Some(value);
        }
        let value = self.old.get(&key).copied().or(offered)?;
        if self.young.len() == size {
            self.old = std::mem::take(&mut self.young);
        }
        self.young.insert(key, value);
        Some(value)
    }

    fn len(&self) -> usize {
        self.young.len()
            + self
                .old
                .keys()
                .filter(|key| !self.young.contains_key(key))
                .count()
    }
}

#[test]
fn behaves_as_two_generations() {
    let mut rng = StdRng::seed_from_u64(1);
    for capacity in [2, 3, 4, 7, 20, 101] {
        for hasher in [Weak::Sound, Weak::Constant(0)] {
            let cache = Cache::with_capacity_and_hasher(capacity, hasher);
            let mut model = Generations::default();
            for value in 0..3000 {
                let key = rng.random_range(0..2 * capacity as u64);
                let offered = rng.random_bool(0.5).then_some(value);
                let found = match offered {
                    Some(value) => Some(cache.get_or_insert_with(key, || value)),
                    None => cache.get(&key),
                };
                assert_eq!(found, model.call(capacity / 2, key, offered));
                assert_eq!(cache.len(), model.len());
                assert!(cache.len() <= capacity);
                if rng.random_bool(0.002) {
                    cache.clear();
                    model = Generations::default();
                    assert!(cache.is_empty());
                }
            }
        }
    }
}

#[test]
fn capacities_of_zero_and_one() {
    let [none, one] = [0, 1].map(Cache::with_capacity);
    for key in 1..10 {
        assert_eq!(
            [&none, &one].map(|cache| cache.get_or_insert_with(key, || key)),
            [key; 2]
        );
        assert_eq!((none.len(), none.get(&key)), (0, None));
        assert_eq!(
            (one.len(), one.get(&(key - 1)), one.get(&key)),
            (1, None, Some(key))
        );
    }
}

#[test]
fn a_key_in_use_outlasts_any_stream() {
    let cache = Cache::with_capacity(20);
    cache.get_or_insert_with(0, || "hot");
    for key in 1..2000 {
        cache.get_or_insert_with(key, || "cold");
        if key % 9 == 0 {
            assert_eq!(cache.get(&0), Some("hot"));
        }
    }
    assert_eq!(cache.get(&1), None);
}

#[test]
fn the_closure_runs_unpinned() {
    let cache = Cache::with_capacity(4);
    assert!((0..20).all(|key| !cache.get_or_insert_with(key, crossbeam_epoch::is_pinned)));
}

#[test]
fn a_slow_racer_gets_the_value_of_a_winner_that_has_aged() {
    let cache = Cache::with_capacity(4);
    let value = cache.get_or_insert_with(0, || {
        // The third of these makes the first two old.
        (0..3).for_each(|key| assert_eq!(cache.get_or_insert_with(key, || "winner"), "winner"));
        "loser"
    });
    assert_eq!(
        (value, cache.get(&0), cache.len()),
        ("winner", Some("winner"), 3)
    );
}
