//! `Cache`'s calls, on one thread.

mod destructors;
mod futures;
mod invalidation;
mod retain;
mod retention;

use std::collections::HashMap;
use std::panic::{RefUnwindSafe, UnwindSafe};

use quadmap::Cache;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

#[test]
fn behaves_as_a_map_that_forgets_only_when_full() {
    let mut rng = StdRng::seed_from_u64(1);
    for &capacity in scaled(&[1, 2, 3, 7, 20, 101, 300][..], &[2, 20]) {
        for hasher in [Weak::Sound, Weak::Modulo(5), Weak::Constant(0)] {
            let cache = Cache::with_capacity_and_hasher(capacity, hasher);
            let mut model = HashMap::new();
            for value in 0..scaled(4000, 100) {
                let key = rng.random_range(0..2 * capacity as u64);
                let known = model.get(&key).copied();
                match rng.random_range(0..1000) {
                    0 => {
                        cache.clear();
                        model.clear();
                    }
                    1..100 => assert_eq!(cache.remove(&key), model.remove(&key)),
                    100..200 => assert_eq!(cache.contains_key(&key), known.is_some()),
                    200..300 => assert_eq!(cache.get(&key), known),
                    300..400 => {
                        let failed = cache.get_or_try_insert_with(key, || Err(()));
                        assert_eq!(failed, known.ok_or(()));
                    }
                    400..700 => {
                        let got = cache.get_or_insert_with(key, || value);
                        assert_eq!(got, *model.entry(key).or_insert(value));
                    }
                    _ => {
                        cache.insert(key, value);
                        model.insert(key, value);
                    }
                }
                if model.len() > capacity {
                    model.retain(|key, _| cache.contains_key(key));
                    assert!(model.contains_key(&key) && model.len() + 32 > capacity);
                }
                assert_eq!(cache.len(), model.len());
                assert!(cache.len() <= capacity);
                if value % 16 == 0 {
                    assert_eq!(sorted(cache.iter()), sorted(model.clone()));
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
        none.insert(key, key);
        assert_eq!(
            (none.len(), none.get(&key), none.remove(&key)),
            (0, None, None)
        );
        assert_eq!(
            (one.len(), one.get(&(key - 1)), one.get(&key)),
            (1, None, Some(key))
        );
    }
}

#[test]
fn closures_and_iteration_run_unpinned() {
    let cache = Cache::with_capacity(4);
    assert!((0..20).all(|key| !cache.get_or_insert_with(key, crossbeam_epoch::is_pinned)));
    let unpinned = cache.iter().filter(|_| !crossbeam_epoch::is_pinned());
    assert_eq!(unpinned.count(), 4);
}

#[test]
fn a_borrowed_fill_builds_a_key_only_on_a_miss() {
    let (ledger, cache) = (Ledger::new(), Cache::with_capacity(4));
    let key = ledger.track(1);
    assert_eq!(
        (cache.get_or_insert_ref(&key, || 10), ledger.live()),
        (10, 2)
    );
    // A hit hashes and compares, and does no more.
    ledger.arm(2, |hook| blow(hook));
    assert_eq!(cache.get_or_insert_ref(&key, || 20), 10);
    assert_eq!(ledger.disarm(), Some(0));
}

#[test]
fn iteration_gives_each_lasting_key_once_while_the_cache_changes() {
    for len in 0..scaled(300, 10) {
        for hasher in [Weak::Sound, Weak::Modulo(7)] {
            let cache = Cache::with_capacity_and_hasher(1000, hasher);
            (0..len).for_each(|key| cache.insert(key, 0));
            let changing = cache.iter().map(|(key, _)| key).filter(|&key| key < len);
            let seen = changing.inspect(|&key| {
                cache.insert((key + 1) % len, 1);
                cache.remove(&key);
                cache.insert(key, 2);
                cache.insert(len + key, 3);
            });
            assert!(sorted(seen).into_iter().eq(0..len));
        }
    }
}

/// This fails by not compiling.
const _: () = {
    const fn auto_traits<C: Unpin + UnwindSafe + RefUnwindSafe>(_: &C) {}
    static CACHE: Cache<String, std::marker::PhantomPinned> = Cache::with_capacity(1);
    auto_traits(&CACHE);
};

/// Otherwise a cache that is filled from another gets its keys in order of hash.
#[test]
fn caches_with_one_hasher_have_unrelated_orders() {
    let [first, second] = [(); 2].map(|()| {
        let cache = Cache::with_capacity_and_hasher(100, Fold::default());
        (0..scaled(100, 24)).for_each(|key| cache.insert(key, ()));
        cache.iter().collect::<Vec<_>>()
    });
    let shared = |pair| second.windows(2).any(|other| other == pair);
    assert!(first.windows(2).filter(|&pair| shared(pair)).count() < scaled(20, 12));
}
