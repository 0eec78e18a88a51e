//! A `FixedMap` that has not allocated its table yet, and one that is collected.

use quadmap::{FixedMap, Full, MAX_CAPACITY};

use crate::support::{panic_message, race, scaled};

/// How many of many new keys `map` takes.
fn room(map: &FixedMap<usize, ()>) -> usize {
    (0..scaled(200, 20))
        .filter(|&key| map.insert(key, ()).is_ok())
        .count()
}

#[test]
fn takes_exactly_its_capacity_whatever_comes_first() {
    for capacity in 0..scaled(100, 5) {
        let mut map = FixedMap::new(capacity);
        assert!(map.is_empty() && map.get(&0).is_none() && map.get_mut(&0).is_none());
        assert!(map.iter().next().is_none() && map.iter_mut().next().is_none());
        assert!(map.remove(&0).is_none() && map.probe_stats().is_empty());
        map.retain(|_, _| false);
        map.shrink_to_fit();
        map.clear();
        let eager = FixedMap::with_capacity(capacity);
        assert_eq!(map, eager);
        for map in [map.clone(), map] {
            let before = (map.capacity(), map.slots(), map.allocated_bytes());
            assert_eq!(before, (capacity, 0, 0));
            assert_eq!((room(&map), map.capacity()), (capacity, capacity));
            assert_eq!(map.slots(), eager.slots());
            assert_eq!(
                map.get_or_insert(200, ()),
                Err(Full {
                    key: 200,
                    value: ()
                })
            );
        }
    }
}

#[test]
fn threads_race_to_make_the_first_insert() {
    for _ in 0..scaled(100, 2) {
        let threads = scaled(8, 3);
        let map = FixedMap::new(threads);
        race(threads, |thread| {
            assert_eq!(map.insert(thread, ()), Ok(&()))
        });
        assert_eq!((map.len(), room(&map)), (threads, 0));
    }
}

#[test]
fn an_impossible_capacity_panics_at_once() {
    assert_eq!(
        FixedMap::<u8, u8>::new(MAX_CAPACITY).capacity(),
        MAX_CAPACITY
    );
    for capacity in [MAX_CAPACITY + 1, usize::MAX] {
        let message = panic_message(|| FixedMap::<u8, u8>::new(capacity));
        assert!(message.starts_with("capacity overflow"), "{message}");
    }
}

#[test]
#[cfg(target_pointer_width = "32")]
fn a_table_past_the_address_space_is_not_full() {
    let map = FixedMap::new(MAX_CAPACITY);
    let message = panic_message(|| map.insert(0_u64, 0_u64));
    assert!(message.contains("address space"), "{message}");
}

#[test]
fn an_overflow_names_the_address_space() {
    let message = panic_message(|| FixedMap::<u64, u64>::with_capacity(usize::MAX));
    let expected = format!("{}-bit address space", usize::BITS);
    assert!(message.contains(&expected), "{message}");
}

#[test]
fn collect_survives_a_false_size_hint() {
    let boastful = (0..usize::MAX).map(|key| (key, ()));
    let map: FixedMap<_, _> = Cut(boastful, 3).collect();
    assert_eq!((map.len(), map.capacity()), (3, 3));

    /// Ends early, but keeps the hint.
    struct Cut<I>(I, usize);

    impl<I: Iterator> Iterator for Cut<I> {
        type Item = I::Item;

        fn next(&mut self) -> Option<I::Item> {
            self.1 = self.1.checked_sub(1)?;
            self.0.next()
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            self.0.size_hint()
        }
    }
}
