//! Borrowed keys, the `&mut` calls and the traits.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicUsize;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;

#[test]
fn a_borrowed_key_is_built_once() {
    static BUILT: AtomicUsize = AtomicUsize::new(0);
    #[derive(PartialEq, Eq, Hash)]
    struct Key;
    impl Clone for Key {
        fn clone(&self) -> Self {
            BUILT.fetch_add(1, SeqCst);
            Self
        }
    }

    let map = OnceMap::new();
    assert_eq!(map.get_or_try_init_ref(&Key, || Err(())), Err(()));
    let failing = map.get_or_try_init_ref_async(&Key, async { Err(()) });
    assert_eq!(block_on(failing), Err(()));
    assert_eq!(block_on(map.get_or_init_ref_async(&Key, async { 7 })), &7);
    assert_eq!(map.get_or_init_ref(&Key, || 8), &7);
    assert_eq!(map.get_or_init(Key, || 9), &7);
    assert_eq!(BUILT.load(SeqCst), 1);
}

#[test]
fn random_calls_agree_with_std() {
    let mut rng = StdRng::seed_from_u64(1);
    let (mut map, mut oracle) = (OnceMap::new(), BTreeMap::new());
    for value in 0..scaled(30_000, 300) {
        let key = rng.random_range(0..scaled(3000, 100));
        let had = oracle.get(&key).copied();
        match rng.random_range(0..1000) {
            0..200 => assert_eq!(
                map.get_or_init(key, || value),
                oracle.entry(key).or_insert(value)
            ),
            200..400 => assert_eq!(map.get_or_try_init(key, || Err(())).ok().copied(), had),
            400..600 => {
                assert_eq!(map.set(key, value).err().map(|lost| *lost.current), had);
                oracle.entry(key).or_insert(value);
            }
            600..700 => assert_eq!(map.replace(key, value), oracle.insert(key, value)),
            700..800 => assert_eq!(map.remove(&key), oracle.remove(&key)),
            800..900 => assert_eq!(map.get_mut(&key), oracle.get_mut(&key)),
            900..996 => assert_eq!(map.get_key_value(&key), oracle.get_key_value(&key)),
            996 => map = map.clone(),
            997 => map = map.into_iter().collect(),
            _ => {
                map.retain(|key, _| (key + value) % 7 != 0);
                oracle.retain(|key, _| (key + value) % 7 != 0);
            }
        }
        assert_eq!(map.len(), oracle.len());
    }
    assert_eq!(sorted(&map), Vec::from_iter(&oracle));
    assert_eq!(sorted(map.keys()), Vec::from_iter(oracle.keys()));
    assert_eq!(sorted(map.values()), sorted(oracle.values()));
    let mut pairs = map.into_iter();
    assert!(pairs.next().is_some());
    assert_eq!(pairs.len(), oracle.len() - 1);
    assert_eq!(pairs.count(), oracle.len() - 1);
}

type TrackedMap = OnceMap<Tracked, Tracked>;

/// The keys below 12. The odd ones have failed.
fn half_failed(ledger: &'static Ledger) -> TrackedMap {
    let map = OnceMap::new();
    for id in 0..12 {
        let init = || (id % 2 == 0).then(|| ledger.track(id)).ok_or(());
        _ = map.get_or_try_init(ledger.track(id), init);
    }
    map
}

#[test]
fn failed_keys_are_freed_and_left_out_of_a_clone() {
    let ledger = Ledger::new();
    let mut map = half_failed(ledger);
    assert_eq!(ledger.live(), 18);
    let copy = map.clone();
    assert_eq!((copy.len(), ledger.live()), (6, 30));
    drop(copy);

    assert_eq!(map.remove(&ledger.track(1)), None);
    assert_eq!((map.len(), ledger.live()), (6, 17));
    map.retain(|_, _| true);
    assert_eq!((map.len(), ledger.live()), (6, 12));
    map = half_failed(ledger);
    map.clear();
    assert_eq!((map.len(), ledger.live()), (0, 0));
    ledger.close();
}

#[test]
fn a_clone_does_not_inherit_a_running_initialiser() {
    let map = OnceMap::new();
    let _running = Task::parked(map.get_or_init_async(0, pending()));
    assert_eq!(map.clone().get_or_init(0, || 7), &7);
}

#[test]
fn len_stays_exact_after_a_panic_at_any_point() {
    let calls: [fn(&mut TrackedMap, &'static Ledger); 7] = [
        |map, ledger| (0..4).for_each(|id| drop(map.remove(&ledger.track(id)))),
        |map, ledger| (9..14).for_each(|id| drop(map.replace(ledger.track(id), ledger.track(0)))),
        |map, ledger| map.extend((9..40).map(|id| (ledger.track(id), ledger.make(id)))),
        |map, ledger| map.retain(|key, _| ledger.make(key.id()).id() % 4 == 0),
        |map, _| map.clear(),
        |map, _| drop(map.clone()),
        |map, _| _ = std::mem::take(map).into_iter().nth(2),
    ];
    let ledger = Ledger::new();
    for call in calls {
        for fuse in 0.. {
            let mut map = half_failed(ledger);
            ledger.arm(fuse, |hook| blow(hook));
            let finished = attempt(|| call(&mut map, ledger));
            ledger.disarm();
            assert_eq!(map.len(), map.iter().count());
            drop(map);
            ledger.close();
            if finished.is_some() {
                break;
            }
        }
    }
}

#[test]
fn extend_keeps_the_first_value_and_wakes_waiters() {
    let mut map = OnceMap::<_, _>::from_iter([(1, 'a'), (1, 'b')]);
    let waiter = Task::parked(map.wait_async(2));
    (&map).extend([(1, 'c'), (2, 'd')]);
    assert!(waiter.is_woken());
    drop(waiter);
    map.extend([(&2, &'e'), (&3, &'f')]);
    (&map).extend([(&3, &'g'), (&4, &'h')]);
    assert_eq!(sorted(map), [(1, 'a'), (2, 'd'), (3, 'f'), (4, 'h')]);
}

#[test]
fn extend_keeps_what_came_before_a_panic() {
    let mut map = OnceMap::new();
    let pairs = (0..30).map(|n| if n < 20 { (n, n) } else { blow(Hook::Closure) });
    assert_eq!(attempt(|| map.extend(pairs)), None);
    assert_eq!(map.len(), 20);
}

#[test]
fn the_map_adds_four_words_to_a_quad_map() {
    let table = size_of::<quadmap::QuadMap<u8, u8>>();
    assert_eq!(size_of::<OnceMap<u8, u8>>(), table + 4 * size_of::<usize>());
}

/// This fails by not compiling.
fn _the_futures_are_send(map: &OnceMap<String, String>) -> impl Send {
    (
        map.wait_async(String::new()),
        map.get_or_init_ref_async("", pending()),
        map.get_or_try_init_ref_async::<_, ()>("", pending()),
    )
}
