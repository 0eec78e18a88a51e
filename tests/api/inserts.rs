//! Inserts that can fail, make their own key, or overwrite.

use std::cell::Cell;
use std::error::Error;
use std::hash::BuildHasher;
use std::ptr;
use std::sync::{Arc, Barrier};

use quadmap::{FixedMap, Full, InsertError, Occupied, OnceMap, OwnedInsertError, QuadMap, QuadSet};

use crate::support::{Fold, Keyed, panic_message, race, scaled, sorted};

#[test]
fn a_failed_closure_stores_nothing() {
    let map = QuadMap::new();
    assert_eq!(map.get_or_try_insert_with(1, || Err("down")), Err("down"));
    assert!(map.is_empty() && !map.contains_key(&1));
    assert_eq!(map.get_or_try_insert_with(1, || Ok::<_, ()>(10)), Ok(&10));
    assert_eq!(map.get_or_try_insert_with(1, || Err("ran")), Ok(&10));

    let map = FixedMap::new(1);
    let load = |key, result: Result<u8, &'static str>| map.get_or_try_insert_with(key, || result);
    assert_eq!(load(1, Err("down")), Err("down"));
    assert_eq!(load(2, Ok(20)), Ok(Ok(&20)));
    assert_eq!(load(2, Err("ran")), Ok(Ok(&20)));
    assert_eq!(load(1, Ok(10)), Ok(Err(Full { key: 1, value: 10 })));
}

#[test]
fn a_closure_that_fills_its_own_key_and_grows_the_map_loses() {
    let keys = || (0..scaled(1000, 100)).map(|key| (key, "inner"));
    let map = QuadMap::new();
    let fill = || Ok::<_, ()>(map.insert_many(keys())).map(|_| "outer");
    assert_eq!(map.get_or_try_insert_with(7, fill), Ok(&"inner"));

    let map = QuadMap::new();
    let fill = || {
        map.insert_many(keys());
        (7, "outer")
    };
    assert_eq!(map.get_or_insert_key_value(&7, fill), (&7, &"inner"));
    assert_eq!(map.len(), keys().len());
}

#[test]
fn racers_that_all_run_their_closures_get_one_entry() {
    const THREADS: usize = 4;
    let (map, fixed, set) = (QuadMap::new(), FixedMap::new(THREADS), QuadSet::new());
    let (all_inside, seen) = (Barrier::new(THREADS), QuadSet::new());
    race(THREADS, |thread| {
        let value = || {
            all_inside.wait();
            thread
        };
        let from_map = map.get_or_try_insert_with(0, || Ok::<_, ()>(value()));
        let from_fixed = fixed.get_or_insert_key_value(&0, || (0, value()));
        let from_set = set.get_or_insert_with(&0, || Keyed(0, value()));
        seen.insert([*from_map.unwrap(), *from_fixed.unwrap().1, from_set.1]);
    });
    assert_eq!([map.len(), fixed.len(), set.len(), seen.len()], [1; 4]);
}

#[test]
fn a_key_is_made_only_when_absent() {
    let map = QuadMap::<Arc<str>, u8>::new();
    let (key, _) = map.get_or_insert_key_value("a", || ("a".into(), 1));
    let again = map.get_or_insert_key_value("a", || unreachable!());
    assert!(ptr::eq(key, again.0) && map["a"] == 1);

    let fixed = FixedMap::<Box<[u8]>, u8>::new(1);
    let put = |key: &[u8], value| fixed.get_or_insert_key_value(key, || (key.into(), value));
    assert_eq!([put(b"a", 1).unwrap().1, put(b"a", 2).unwrap().1], [&1; 2]);
    assert_eq!(*put(b"b", 3).unwrap_err().key, *b"b");

    let set = QuadSet::<Arc<str>>::new();
    let item = set.get_or_insert_with("a", || "a".into());
    assert!(ptr::eq(
        item,
        set.get_or_insert_with("a", || unreachable!())
    ));
}

#[test]
fn a_made_key_that_differs_is_refused() {
    let (map, fixed, set) = (QuadMap::new(), FixedMap::new(1), QuadSet::new());
    for message in [
        panic_message(|| map.get_or_insert_key_value(&1, || (2, ()))),
        panic_message(|| fixed.get_or_insert_key_value(&1, || (2, ()))),
        panic_message(|| set.get_or_insert_with(&1, || 2)),
    ] {
        assert!(message.contains("does not equal"), "{message}");
    }
    assert!(map.is_empty() && set.is_empty() && fixed.insert(1, ()).is_ok());
}

#[test]
fn replace_keeps_a_maps_key_and_swaps_a_sets_item() {
    let (mut map, mut fixed, mut set) = (QuadMap::new(), FixedMap::new(1), QuadSet::new());
    assert_eq!(map.replace(Keyed(1, "old"), 10), None);
    assert_eq!(map.replace(Keyed(1, "new"), 11), Some(10));
    assert_eq!(fixed.replace(Keyed(1, "old"), 10), Ok(None));
    assert_eq!(fixed.replace(Keyed(1, "new"), 11), Ok(Some(10)));
    assert_eq!(fixed.replace(Keyed(2, "new"), 20).unwrap_err().value, 20);
    for (key, value) in map.iter().chain(&fixed) {
        assert_eq!((key.1, value), ("old", &11));
    }
    assert_eq!(set.replace(Keyed(1, "old")), None);
    assert_eq!(set.replace(Keyed(1, "new")).unwrap().1, "old");
    assert_eq!((set.len(), set.get(&1).unwrap().1), (1, "new"));
}

#[test]
fn replace_works_across_growths() {
    let (mut map, len) = (QuadMap::new(), scaled(3000, 100));
    for key in 0..len {
        assert_eq!(map.replace(key, 0), None);
        assert_eq!(map.replace(key / 2, key % 2 + 1), Some(key % 2));
    }
    let expected = (0..len).map(|key| (key, if key < len / 2 { 2 } else { 0 }));
    assert!(sorted(map).into_iter().eq(expected));
}

#[test]
fn each_call_hashes_its_key_once() {
    #[derive(Clone, Copy)]
    struct Counting<'a>(&'a Cell<usize>);

    impl BuildHasher for Counting<'_> {
        type Hasher = <Fold as BuildHasher>::Hasher;

        fn build_hasher(&self) -> Self::Hasher {
            self.0.set(self.0.get() + 1);
            Fold::default().build_hasher()
        }
    }

    let hashes = Cell::new(0);
    let hasher = Counting(&hashes);
    let (mut map, mut set) = (QuadMap::with_hasher(hasher), QuadSet::with_hasher(hasher));
    let mut fixed = FixedMap::with_capacity_and_hasher(4, hasher);
    let mut once = OnceMap::with_hasher(hasher);
    // Misses, and then hits.
    for _ in 0..2 {
        map.get_or_try_insert_with(1, || Ok::<_, ()>(0)).unwrap();
        map.get_or_insert_key_value(&2, || (2, 0));
        map.replace(3, 0);
        let tried = fixed.get_or_try_insert_with(1, || Ok::<_, ()>(0));
        assert_eq!(tried, Ok(Ok(&0)));
        fixed.get_or_insert_key_value(&2, || (2, 0)).unwrap();
        fixed.replace(3, 0).unwrap();
        set.get_or_insert_with(&1, || 1);
        set.replace(2);
        assert_eq!(hasher.0.take(), 8);

        _ = (map.insert_ref(&4, 0), fixed.insert_ref(&4, 0));
        set.insert_ref(&3);
        set.get_or_insert(4);
        set.get_or_insert_ref(&5);
        once.get_or_init(1, || 0);
        once.get_or_init_ref(&2, || 0);
        _ = once.set(3, 0);
        once.replace(4, 0);
        assert_eq!(hasher.0.take(), 9);
    }
}

#[test]
fn references_extend_by_copy() {
    let (mut map, mut set) = (QuadMap::from([(1, 'a')]), QuadSet::from([1]));
    map.extend(&QuadMap::from([(1, 'x'), (2, 'b')]));
    (&map).extend([(&2, &'y'), (&3, &'c')]);
    set.extend(&[1, 2]);
    (&set).extend(map.keys());
    assert_eq!(sorted(map), [(1, 'a'), (2, 'b'), (3, 'c')]);
    assert_eq!(sorted(set), [1, 2, 3]);
}

#[test]
fn an_owned_error_outlives_the_map_and_keeps_the_pair() {
    fn refusal(insert: impl FnOnce() -> Result<u8, Box<dyn Error>>) -> OwnedInsertError<u8, u8> {
        *insert().unwrap_err().downcast().unwrap()
    }
    let growing = refusal(|| {
        let map = QuadMap::from([(1_u8, 10)]);
        Ok(*map.insert(1, 11).map_err(Occupied::into_owned)?)
    });
    let [occupied, full] = [1_u8, 2].map(|key| {
        refusal(|| {
            let map = FixedMap::<_, _>::from_iter([(1, 10)]);
            Ok(*map.insert(key, 11).map_err(InsertError::into_owned)?)
        })
    });
    assert_eq!(growing, OwnedInsertError::Occupied { key: 1, value: 11 });
    assert_eq!(occupied, growing);
    assert_eq!(full, OwnedInsertError::Full(Full { key: 2, value: 11 }));
    assert_eq!(occupied.to_string(), "the key is already in the map");
    assert_eq!(full.to_string(), "the map is full");
}
