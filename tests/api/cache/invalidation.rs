//! What becomes of a value whose closure was running when something else happened.

use quadmap::Cache;

use crate::support::*;

type Words = Cache<u64, &'static str, Weak>;

const CAPACITY: u64 = scaled(200, 12);

/// What a fill of key 0 returns and what the key then has, if `meanwhile` runs in its closure.
fn fill_around(
    hasher: Weak,
    meanwhile: impl FnOnce(&Words),
) -> (&'static str, Option<&'static str>) {
    let cache = Cache::with_capacity_and_hasher(CAPACITY as usize, hasher);
    let value = cache.get_or_insert_with(0, || {
        meanwhile(&cache);
        "slow"
    });
    assert_eq!(cache.len(), cache.iter().count());
    (value, cache.get(&0))
}

#[test]
fn an_invalidation_keeps_it_out() {
    for hasher in [Weak::Sound, Weak::Constant(0)] {
        assert_eq!(fill_around(hasher, Words::clear), ("slow", None));
        let remove = |cache: &Words| assert_eq!(cache.remove(&0), None);
        assert_eq!(fill_around(hasher, remove), ("slow", None));
        let insert = |cache: &Words| cache.insert(0, "new");
        assert_eq!(fill_around(hasher, insert), ("new", Some("new")));
    }
}

#[test]
fn it_stays_out_when_the_newer_value_is_evicted() {
    let insert_and_evict = |cache: &Words| {
        cache.insert(0, "new");
        (1..3 * CAPACITY).for_each(|key| cache.insert(key, "other"));
    };
    assert_eq!(fill_around(Weak::Sound, insert_and_evict), ("slow", None));
}

#[test]
fn a_later_fill_does_not_let_it_back_in() {
    let remove_and_fail = |cache: &Words| {
        cache.remove(&0);
        assert_eq!(cache.get_or_try_insert_with(0, || Err(())), Err(()));
    };
    assert_eq!(fill_around(Weak::Sound, remove_and_fail), ("slow", None));
}

#[test]
fn one_invalidation_reaches_every_closure() {
    let nested = |cache: &Words| {
        cache.get_or_insert_with(0, || {
            cache.remove(&0);
            "inner"
        });
    };
    assert_eq!(fill_around(Weak::Sound, nested), ("slow", None));
}

#[test]
fn writes_to_other_keys_do_not_keep_it_out() {
    let churn = |cache: &Words| {
        for key in 1..scaled(10_000, 40) {
            cache.insert(key, "other");
            cache.remove(&(key / 2 + 1));
        }
    };
    assert_eq!(fill_around(Weak::Sound, churn), ("slow", Some("slow")));
}

#[test]
fn a_racer_that_fails_does_not_keep_it_out() {
    let fail = |cache: &Words| {
        assert_eq!(cache.get_or_try_insert_with(0, || Err(())), Err(()));
        let panic = || cache.get_or_insert_with(0, || blow(Hook::Closure));
        assert_eq!(attempt(panic), None);
    };
    assert_eq!(fill_around(Weak::Sound, fail), ("slow", Some("slow")));
}

#[test]
fn a_slow_racer_gets_the_winners_value() {
    let win = |cache: &Words| {
        (0..CAPACITY * 3 / 4).for_each(|key| _ = cache.get_or_insert_with(key, || "winner"));
    };
    for hasher in [Weak::Sound, Weak::Constant(0)] {
        assert_eq!(fill_around(hasher, win), ("winner", Some("winner")));
    }
}

#[test]
fn an_iterator_gives_no_value_from_before_an_invalidation() {
    for hasher in [Weak::Sound, Weak::Constant(0)] {
        let cache = Words::with_capacity_and_hasher(10, hasher);
        (0..10).for_each(|key| cache.insert(key, "old"));
        let mut values = cache.iter().map(|(_, value)| value);
        assert_eq!(values.next(), Some("old"));
        (0..10).for_each(|key| cache.insert(key, "new"));
        assert_eq!(values.next(), Some("new"));
        cache.clear();
        assert_eq!(values.next(), None);
    }
}

#[test]
fn a_running_fill_is_not_an_entry() {
    let look = |cache: &Words| {
        assert!(cache.is_empty() && !cache.contains_key(&0));
        assert_eq!((cache.get(&0), cache.iter().next()), (None, None));
    };
    assert_eq!(fill_around(Weak::Sound, look), ("slow", Some("slow")));
}
