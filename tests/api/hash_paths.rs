//! Owned, borrowed, prehashed and batched calls reach the same entry.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ptr;

use quadmap::{Cache, DefaultHashBuilder, Equivalent, FixedMap, OnceMap, QuadMap, QuadSet};

use crate::support::*;

test_each!(every_way_in_meets_every_way_out: maps);
fn every_way_in_meets_every_way_out<M: Map<String, usize, DefaultHashBuilder>>() {
    let len = scaled(600, 60);
    let map = M::empty(len, DefaultHashBuilder::new());
    let keys: Vec<_> = (0..len).map(|number| format!("key {number}")).collect();
    for (number, key) in keys.iter().cloned().enumerate() {
        match number % 6 {
            4 => assert_eq!(map.offer(key, number), Some(true)),
            5 => assert_eq!(map.offer_many([(key, number)].into_iter()), 1),
            path => assert_eq!(map.put_by(Path::ALL[path], key, || number), Some(&number)),
        }
    }
    for (number, (key, batched)) in keys.iter().zip(map.find_many(&keys)).enumerate() {
        let entry = batched.unwrap();
        assert_eq!(*entry, number);
        assert!(ptr::eq(entry, &*map.find(key).unwrap()));
        assert!(ptr::eq(entry, map.find_hashed(key).unwrap()));
        for path in Path::ALL {
            assert!(ptr::eq(entry, map.put_by(path, key.clone(), || 0).unwrap()));
        }
    }
    assert_eq!(map.offer_many(keys.into_iter().map(|key| (key, 0))), 0);
}

/// Equivalent to a `String`, which cannot lend one.
struct Name(&'static str);

impl Hash for Name {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl Equivalent<String> for Name {
    fn equivalent(&self, key: &String) -> bool {
        self.0 == key
    }
}

#[test]
fn borrowed_and_equivalent_keys_find_owned_ones() {
    let (map, fixed) = (QuadMap::new(), FixedMap::with_capacity(1));
    let (once, cache) = (OnceMap::new(), Cache::with_capacity(2));
    let set = QuadSet::from(["key".to_owned()]);
    map.get_or_insert("key".to_owned(), 1);
    fixed.get_or_insert("key".to_owned(), 1).unwrap();
    once.get_or_init("key".to_owned(), || 1);
    cache.get_or_insert_with("key".to_owned(), || 1);

    assert_eq!(
        [map.get("key"), fixed.get("key"), once.get("key")],
        [Some(&1); 3]
    );
    let name = &Name("key");
    assert_eq!(
        [map.get(name), fixed.get(name), once.get(name)],
        [Some(&1); 3]
    );
    assert_eq!([cache.get("key"), cache.get(name)], [Some(1); 2]);
    assert!(set.contains("key") && set.contains(name));

    assert_eq!(map.get_or_insert_ref("key", || unreachable!()), &1);
    assert_eq!(fixed.get_or_insert_ref("key", || unreachable!()), Ok(&1));
    assert!(ptr::eq(
        set.get_or_insert_ref("key"),
        set.get(name).unwrap()
    ));
    assert!(map.get_many(["no", "key"]).eq([None, Some(&1)]));
    assert_eq!(
        map.get_hashed(map.hasher().hash_one("key"), |key| key == "key")
            .unwrap()
            .1,
        &1
    );
}

test_each!(a_borrowed_key_is_copied_only_when_absent: QuadMap, FixedMap);
fn a_borrowed_key_is_copied_only_when_absent<M: Map<Tracked>>() {
    let (ledger, map) = (Ledger::new(), M::empty(1, Fold::default()));
    map.put_by(Path::Borrowed, ledger.track(0), || 1);
    // The hooks are the key's `Hash`, `Eq` and `Drop`.
    ledger.arm(3, |hook| panic!("a fourth hook ran: {hook:?}"));
    assert_eq!(
        map.put_by(Path::Borrowed, ledger.track(0), || unreachable!()),
        Some(&1)
    );
    assert_eq!(ledger.disarm(), Some(0));
}

test_each!(batches_of_every_length_keep_their_order: maps);
fn batches_of_every_length_keep_their_order<M: Map>() {
    for len in (0..100).step_by(scaled(1, 33)) {
        let map = M::empty(100, Fold::default());
        let pairs = (0..len).map(|number| (number / 2 * 2, number));
        assert_eq!(map.offer_many(pairs) as u64, len.div_ceil(2));
        let keys: Vec<_> = (0..len).rev().collect();
        let expected: Vec<_> = keys
            .iter()
            .map(|key| (key % 2 == 0).then_some(key))
            .collect();
        assert_eq!(map.find_many(&keys), expected);
    }
}
