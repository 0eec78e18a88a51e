//! Inserts, lookups and iteration while the table grows.

use std::borrow::Cow;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::thread;

use quadmap::Builder;

use crate::THREADS;
use crate::support::*;

// Nothing but the map orders a value's writer before its readers.
test_each!(racers_agree_on_one_entry_that_never_moves: generic);
fn racers_agree_on_one_entry_that_never_moves<M: Store<String, String>>() {
    for keys in scaled_list([40; 50].into_iter().chain([10_000]), [100]) {
        let map = M::empty(keys + THREADS, Fold::default());
        let held = race(THREADS, |thread| {
            let put = |key: usize| {
                let value = map.put(key.to_string(), || {
                    // Lets another thread in between the miss and the insert.
                    (key % 16 == thread).then(thread::yield_now);
                    format!("{key} by {thread}")
                });
                assert!(value.starts_with(&format!("{key} by ")));
                value
            };
            (0..keys).map(put).collect::<Vec<_>>()
        });
        assert_eq!(map.len(), keys);
        for (key, value) in held.iter().flat_map(|values| values.iter().enumerate()) {
            let now = map.find(&key.to_string()).unwrap();
            assert!(
                now == *value && (matches!(now, Cow::Owned(_)) || std::ptr::eq(&*now, &**value))
            );
        }
    }
}

test_each!(each_key_has_one_winner_by_any_call: maps);
fn each_key_has_one_winner_by_any_call<M: Map<u64, Box<usize>, Weak>>() {
    let hashers = [
        (Weak::Sound, scaled(20_000, 100)),
        (Weak::Modulo(scaled(100, 10)), scaled(2000, 60)),
        (Weak::Constant(0), scaled(300, 30)),
    ];
    // One for each way to insert, at least.
    let threads = THREADS.max(7);
    for (hasher, keys) in hashers {
        let map = M::empty(keys as usize + threads, hasher);
        let wins = race(threads, |thread| match thread {
            0..4 => {
                let put = |key| map.put_by(Path::ALL[thread], key, || Box::new(thread));
                (0..keys)
                    .filter(|&key| **put(key).unwrap() == thread)
                    .count()
            }
            4 | 5 => map.offer_many((0..keys).rev().map(|key| (key, Box::new(thread)))),
            _ => (0..keys)
                .rev()
                .filter(|&key| map.offer(key, Box::new(thread)).unwrap())
                .count(),
        });
        let mut kept = vec![0; threads];
        map.list().for_each(|(_, thread)| kept[*thread] += 1);
        assert_eq!(
            (wins.iter().sum::<usize>(), map.len()),
            (keys as usize, keys as usize)
        );
        assert_eq!(wins, kept);
    }
}

const WRITERS: usize = scaled(4, 2);

/// Writer `w` inserts the keys `w`, `w + WRITERS` and so on. Meanwhile other threads call `read`
/// with a number below which every key is in.
fn while_writing<M: Store>(keys: u64, read: impl Fn(&M, u64) + Sync) {
    let map = M::empty(keys as usize, Fold::default());
    let next = [const { AtomicU32::new(0) }; WRITERS];
    let offered = AtomicU32::new(0);
    race(WRITERS + 2, |thread| {
        if let Some(next) = next.get(thread) {
            for key in (thread as u64..keys).step_by(WRITERS) {
                offered.fetch_add(1, Relaxed);
                map.put(key, || key);
                next.store(key as u32 + WRITERS as u32, Release);
                (key % (keys / 16) == 0).then(thread::yield_now);
            }
            return;
        }
        wait_until(|| {
            let known = next
                .iter()
                .map(|next| u64::from(next.load(Acquire)))
                .min()
                .unwrap()
                .min(keys);
            read(&map, known);
            let len = map.len() as u32;
            assert!(len <= offered.fetch_add(0, Relaxed), "`len` leads");
            known == keys
        });
    });
    assert_eq!(map.len() as u64, keys);
}

test_each!(a_key_that_is_in_is_always_found: all);
fn a_key_that_is_in_is_always_found<M: Store>() {
    while_writing::<M>(scaled(40_000, 100), |map, known| {
        assert!(
            (0..known)
                .rev()
                .step_by(7)
                .all(|key| map.find(&key).as_deref() == Some(&key))
        );
        assert_eq!(map.find(&u64::MAX), None);
    });
}

fn assert_each_once(pairs: impl Iterator<Item = (u64, u64)>, known: u64, keys: u64) {
    let mut seen = vec![false; keys as usize];
    for (key, value) in pairs {
        assert!(
            key == value && !std::mem::replace(&mut seen[key as usize], true),
            "{key} twice"
        );
    }
    assert_eq!(
        seen[..known as usize].iter().position(|seen| !seen),
        None,
        "a key was missed"
    );
}

test_each!(iteration_yields_each_earlier_key_once: listed);
fn iteration_yields_each_earlier_key_once<M: Listed>() {
    for keys in scaled_list([600; 10].into_iter().chain([12_000]), [100]) {
        while_writing::<M>(keys, |map, known| assert_each_once(map.list(), known, keys));
    }
}

test_each!(clones_batches_and_reserves_see_each_earlier_key: maps);
fn clones_batches_and_reserves_see_each_earlier_key<M: Map>() {
    for keys in scaled_list([600; 10].into_iter().chain([9000]), [100]) {
        while_writing::<M>(keys, |map, known| {
            let wanted: Vec<_> = (0..known).collect();
            assert!(
                map.find_many(&wanted)
                    .into_iter()
                    .eq(wanted.iter().map(Some))
            );
            assert!(M::FIXED || map.make_room(known as usize));
            assert_each_once(map.clone().into_pairs(), known, keys);
            assert!(map.probe_stats().len() as u64 >= known);
        });
    }
}

test_each!(many_threads_with_few_keys_each_keep_the_load_down: QuadMap, QuadSet);
fn many_threads_with_few_keys_each_keep_the_load_down<M: Map>() {
    let (threads, each) = scaled((256, 5), (THREADS, 25));
    for (capacity, epsilon) in [(0, 0.25), (scaled(600, 40), 0.05)] {
        let builder = Builder::new().capacity(capacity).epsilon(epsilon);
        let map = M::build(builder.hasher(Fold::default())).unwrap();
        let first = map.slots();
        race(threads, |thread| {
            for key in ((each * thread) as u64..).take(each) {
                assert_eq!(map.offer(key, key), Some(true));
                assert!(map.len() as f64 / map.slots() as f64 <= 1.0 - epsilon);
            }
        });
        let stats = map.probe_stats();
        assert!(
            stats.len() == threads * each && stats.slots() > first && stats.load() <= 1.0 - epsilon
        );
    }
}

test_each!(many_threads_with_few_keys_each_are_all_counted: all);
fn many_threads_with_few_keys_each_are_all_counted<M: Store>() {
    let (threads, each) = scaled((256, 3), (THREADS, 25));
    let len = threads * each;
    let map = M::empty(len, Fold::default());
    race(threads, |thread| {
        fill(&map, ((each * thread) as u64..).take(each))
    });
    assert!(map.len() == len && (0..len as u64).all(|key| map.find(&key).is_some()));
}

test_each!(shared_and_exclusive_phases_alternate: maps);
fn shared_and_exclusive_phases_alternate<M: Map<u64, Box<u64>>>() {
    const KEYS: u64 = scaled(3000, 60);
    let mut map = M::empty(KEYS as usize + THREADS, Fold::default());
    for phase in 0..scaled(12, 5) {
        let missing = KEYS as usize - map.len();
        let new = race(THREADS, |_| {
            map.offer_many((0..KEYS).map(|key| (key, Box::new(key))))
        });
        assert_eq!(new.iter().sum::<usize>(), missing);
        assert_each_once(map.list().map(|(key, value)| (key, *value)), KEYS, KEYS);
        match phase % 4 {
            0 => (0..KEYS)
                .step_by(3)
                .for_each(|key| assert!(map.extract(&key).is_some())),
            1 => map.keep(|key| key % 2 == 0),
            2 => map.clear(),
            _ => {
                map.keep(|&key| key < KEYS / 30);
                map.shrink_to_fit();
            }
        }
    }
}

/// A leak checker follows pointers only through memory that it knows, so it reports these strings
/// unless the entries are in the allocator's.
#[test]
fn a_static_map_is_no_leak() {
    static NAMES: quadmap::QuadMap<String, String> = quadmap::QuadMap::new();
    let len = scaled(100_000, 30);
    let names = (0..len).map(|key: u32| (key.to_string(), key.to_string()));
    assert_eq!(NAMES.insert_many(names), len as usize);
}
