//! User code that uses the collection that called it.

use std::sync::Arc;

use quadmap::{Cache, Interner, QuadMap};

use crate::support::*;

test_each!(at_every_call_of_user_code: generic);
fn at_every_call_of_user_code<M: Store<Tracked, Tracked, Weak>>() {
    let ledger = Ledger::new();
    let put = move |map: &M, key| map.put(ledger.track(key), || ledger.make(key)).id();
    let keys = scaled(130, 60);
    for skipped in (0..).step_by(scaled(1, 23)) {
        let map = Arc::new(M::empty(keys as usize, Weak::Modulo(13)));
        let inner = Arc::clone(&map);
        ledger.arm(skipped, move |hook| {
            // A `OnceMap` initialiser must not ask for its own key.
            let first = if hook == Hook::Closure { 16 } else { 0 };
            (first..keys).for_each(|key| assert_eq!(put(&inner, key), key));
        });
        for key in (0..16).flat_map(|key| [key, key / 2]) {
            assert_eq!(put(&map, key), key);
        }
        if ledger.disarm().is_some() {
            return assert!(skipped > 64);
        }
        assert_eq!(map.len() as u64, keys, "{:?}", ledger.fired());
        assert!((0..keys).all(|key| map.find(&ledger.track(key)).unwrap().id() == key));
        drop(map);
        ledger.close();
    }
}

test_each!(a_closure_that_inserts_its_own_key_wins: QuadMap, FixedMap, QuadSet, Cache);
fn a_closure_that_inserts_its_own_key_wins<M: Store>() {
    // The inner insert comes before a growth, or after one, or after several.
    for others in scaled_list(0..130, [0, 6, 7, 28, 60]) {
        let map = M::empty(others as usize + 1, Fold::default());
        let value = map.put(0, || {
            (0..=others)
                .rev()
                .for_each(|key| assert_eq!(*map.put(key, || 1), 1));
            2
        });
        assert_eq!((*value, map.len()), (1, others as usize + 1));
    }
}

#[test]
fn the_source_of_a_batch_may_grow_the_map() {
    let map = QuadMap::new();
    let len = scaled(500_u64, 20);
    let pairs = (0..len).map(|key| (key, *map.get_or_insert(key + len, key)));
    assert_eq!(map.insert_many(pairs) as u64, len);
    let keys: Vec<_> = (2 * len..6 * len).collect();
    let inserted = keys
        .iter()
        .inspect(|&&key| assert!(map.insert(key, key).is_ok()));
    assert!(map.get_many(inserted).eq(keys.iter().map(Some)));
}

#[test]
fn user_code_may_rotate_and_clear_a_cache() {
    for skipped in (0..).step_by(scaled(1, 11)) {
        let (ledger, cache) = (Ledger::new(), Arc::new(Cache::with_capacity(4)));
        let put = move |cache: &Cache<_, Tracked>, key| {
            let value = cache.get_or_insert_with(ledger.track(key), || ledger.make(key));
            assert_eq!(value.id(), key);
            assert!(cache.len() <= 4);
        };
        let inner = Arc::clone(&cache);
        ledger.arm(skipped, move |_| {
            (0..20).for_each(|key| put(&inner, key));
            inner.clear();
        });
        (2..10)
            .flat_map(|key| [key, key - 2])
            .for_each(|key| put(&cache, key));
        let spared = ledger.disarm().is_some();
        let left = Arc::downgrade(&cache);
        drop(cache);
        // A destructor on another thread may be the one that has the cache.
        collect_garbage_until(|| left.strong_count() == 0 && ledger.live() == 0);
        ledger.close();
        if spared {
            return assert!(skipped >= 64);
        }
    }
}

#[test]
fn the_hasher_of_an_interner_may_grow_it() {
    let ledger = Ledger::new();
    let len = scaled(200, 60);
    for skipped in (0..30).step_by(scaled(1, 8)) {
        let interner = Arc::new(Interner::<[u8], _>::with_hasher(Hooked(ledger)));
        let inner = Arc::clone(&interner);
        ledger.arm(skipped, move |_| {
            for byte in 0..len {
                inner.intern(&[byte]);
            }
        });
        for byte in 0..30 {
            assert_eq!(
                interner.resolve(interner.intern(&[byte])),
                Some(&[byte][..])
            );
        }
        assert_eq!(interner.len(), usize::from(len));
    }
}
