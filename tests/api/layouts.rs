//! Entries of odd sizes and alignments.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use quadmap::{QuadMap, QuadSet};

use crate::support::*;

#[derive(Clone, PartialEq, Eq, Hash)]
#[repr(align(4096))]
struct Page(u8);

#[derive(Clone, PartialEq, Eq, Hash)]
#[repr(align(4096))]
struct AlignedNothing;

/// Fills a collection across its growths, and reads it back in place.
fn round_trip<K: Key, V: Data + PartialEq, M: Store<K, V>>(count: u8, pair: fn(u8) -> (K, V)) {
    let map = M::empty(count.into(), Fold::default());
    for number in (0..count).chain(0..count) {
        map.put(pair(number).0, || pair(number).1);
    }
    assert_eq!(map.len(), usize::from(count));
    for (key, value) in (0..count).map(pair) {
        let found: &V = &map.find(&key).unwrap();
        assert!(*found == value && std::hint::black_box(std::ptr::from_ref(found)).is_aligned());
    }
}

test_each!(zero_sized: generic);
fn zero_sized<M: Store<(), ()>>() {
    round_trip::<_, _, M>(1, |_| ((), ()));
}

test_each!(zero_sized_and_aligned: generic);
fn zero_sized_and_aligned<M: Store<(), AlignedNothing>>() {
    round_trip::<_, _, M>(1, |_| ((), AlignedNothing));
}

test_each!(one_byte: generic);
fn one_byte<M: Store<u8, ()>>() {
    round_trip::<_, _, M>(scaled(255, 100), |number| (number, ()));
}

test_each!(page_aligned: generic);
fn page_aligned<M: Store<u8, Page>>() {
    round_trip::<_, _, M>(scaled(130, 30), |number| (number, Page(number)));
}

// On the usual 2 MiB stack of a thread, in debug builds too.
test_each!(of_64_kib: generic);
fn of_64_kib<M: Store<u8, [u8; 65_536]>>() {
    round_trip::<_, _, M>(scaled(40, 8), |number| (number, [number; 65_536]));
}

test_each!(aligned_entries_survive_exclusive_calls: maps);
fn aligned_entries_survive_exclusive_calls<M: Map<Page, u8>>() {
    let mut map = M::empty(40, Fold::default());
    map.offer_many((0..40).map(|number| (Page(number), number)));
    assert_eq!(map.extract(&Page(0)), Some(0));
    map.keep(|page| page.0 < 30);
    map.shrink_to_fit();
    assert!(
        sorted(map.clone().into_pairs().map(|(page, _)| page.0))
            .into_iter()
            .eq(1..30)
    );
}

#[test]
fn a_batch_of_64_kib_entries() {
    let (mut map, len) = (QuadMap::new(), scaled(40_u8, 8));
    let pairs = (0..len).map(|number| (number, [number; 65_536]));
    assert_eq!(map.insert_many(pairs), usize::from(len));
    map.shrink_to_fit();
    assert!(map.iter().all(|(&key, value)| *value == [key; 65_536]));
}

#[test]
fn zero_sized_items_that_all_differ_are_each_dropped() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Unique;
    impl Drop for Unique {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }

    let (set, len) = (QuadSet::new(), scaled(600, 110));
    for hash in 0..len as u64 {
        set.get_or_insert_hashed(hash, |_| false, || Unique);
    }
    assert_eq!((set.iter().count(), DROPS.load(Relaxed)), (len, 0));
    assert_eq!(set.into_iter().take(100).count(), 100);
    assert_eq!(DROPS.load(Relaxed), len);
}
