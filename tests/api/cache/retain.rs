//! Which values `retain` is shown, and which it removes.

use quadmap::Cache;

use crate::support::*;

#[test]
fn it_is_shown_each_entry_once_and_removes_those_that_it_refuses() {
    for len in scaled_list([0, 1, 2, 100, 1000], [0, 1, 20]) {
        for hasher in [Weak::Sound, Weak::Modulo(7)] {
            let (cache, mut shown) = (Cache::with_capacity_and_hasher(1000, hasher), Vec::new());
            (0..len).for_each(|key: u64| cache.insert(key, !key));
            cache.retain(|&key, &value| {
                shown.push(!value);
                key % 3 == 0
            });
            assert!(sorted(shown).into_iter().eq(0..len));
            let kept = sorted(cache.iter().map(|(key, _)| key));
            assert_eq!(kept.len(), cache.len());
            assert!(kept.into_iter().eq((0..len).step_by(3)));
        }
    }
}

#[test]
fn a_value_that_replaces_the_refused_one_stays() {
    for hasher in [Weak::Sound, Weak::Constant(0)] {
        let cache = Cache::with_capacity_and_hasher(10, hasher);
        (0..10).for_each(|key: u64| cache.insert(key, "old"));
        cache.retain(|&key, _| {
            (key % 2 == 0).then(|| cache.remove(&key));
            cache.insert(key, "new");
            false
        });
        assert!((0..10).all(|key| cache.get(&key) == Some("new")));
        assert_eq!(cache.len(), 10);
    }
}

#[test]
fn it_is_shown_no_value_from_before_an_invalidation() {
    let (cache, mut shown) = (Cache::with_capacity(10), 0);
    (0..10).for_each(|key| cache.insert(key, ()));
    cache.retain(|_, ()| {
        cache.clear();
        shown += 1;
        false
    });
    assert_eq!((shown, cache.len()), (1, 0));
}

#[test]
fn a_panic_keeps_the_entries_that_were_not_refused() {
    let (cache, mut shown) = (Cache::with_capacity(10), 0);
    (0..10).for_each(|key| cache.insert(key, ()));
    let refuse_three = |_: &_, (): &()| {
        shown += 1;
        shown > 3 && blow(Hook::Closure)
    };
    assert_eq!(attempt(|| cache.retain(refuse_three)), None);
    assert_eq!((cache.iter().count(), cache.len()), (7, 7));
}

/// This fails by not compiling.
fn _needs_no_bound_on_keys_values_or_the_hasher<T: Send + Sync + 'static, S>(
    cache: &Cache<T, T, S>,
) {
    cache.retain(|_, _| true);
    cache.reclaim();
}
