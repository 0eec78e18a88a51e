//! `set`, and the calls that wait for it.

use std::sync::Mutex;
use std::sync::atomic::AtomicPtr;
use std::time::{Duration, Instant};

use quadmap::Occupied;

use super::*;

#[test]
fn set_fills_new_and_failed_keys_once() {
    let map = OnceMap::new();
    assert_eq!(map.get_or_try_init("failed", || Err(())), Err(()));
    for key in ["new", "failed"] {
        assert_eq!(map.set(key, 1), Ok(&1));
        let (current, value) = (&1, 2);
        assert_eq!(
            map.set(key, 2),
            Err(Occupied {
                current,
                key,
                value
            })
        );
        assert_eq!(map.get_or_init(key, || unreachable!()), &1);
    }
    assert_eq!(map.len(), 2);
}

#[test]
fn set_beats_a_running_initialiser_and_wakes_every_waiter() {
    let (ledger, map) = (Ledger::new(), OnceMap::new());
    let mut leader = Task::parked(map.get_or_init_async(0, later(|| ledger.track(1))));
    let waiters = [
        Task::parked(map.get_or_init_async(0, pending())),
        Task::parked(map.wait_async(0)),
    ];
    assert!(map.set(0, ledger.track(2)).is_ok());
    for mut waiter in waiters {
        assert!(waiter.is_woken());
        assert_eq!(waiter.poll().map(Tracked::id), Poll::Ready(2));
    }
    assert_eq!(leader.poll().map(Tracked::id), Poll::Ready(2));
    assert_eq!((ledger.live(), map.len()), (1, 1));
    drop(leader);
    drop(map);
    ledger.close();
}

#[test]
fn an_initialiser_that_fails_after_a_set_leaves_the_value() {
    let map = OnceMap::new();
    let set_and_fail = || {
        assert_eq!(map.set(0, 7), Ok(&7));
        assert_eq!(map.wait(0), &7);
        Err("failed")
    };
    assert_eq!(map.get_or_try_init(0, set_and_fail), Err("failed"));
    assert_eq!((map.get(&0), map.len()), (Some(&7), 1));
}

#[test]
fn a_wait_claims_nothing_and_shows_nothing() {
    let map = OnceMap::new();
    let _waiting = Task::parked(map.wait_async(0));
    assert!(map.is_empty() && map.iter().next().is_none());
    assert_eq!(map.get_or_init(0, || 7), &7);
}

#[test]
fn wait_timeout_takes_any_duration() {
    let map = OnceMap::new();
    assert_eq!(map.wait_timeout(0, Duration::ZERO), None);
    let (start, timeout) = (Instant::now(), Duration::from_millis(5));
    assert_eq!(map.wait_timeout(0, timeout), None);
    assert!(start.elapsed() >= timeout);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(timeout);
            map.set(0, 7)
        });
        assert_eq!(map.wait_timeout(0, Duration::MAX), Some(&7));
    });
    assert_eq!(map.wait_timeout(0, Duration::ZERO), Some(&7));
}

#[test]
fn an_initialiser_that_waits_for_its_own_key_panics() {
    let map = OnceMap::<u8, u8>::new();
    for message in [
        panic_message(|| map.get_or_init(0, || *map.wait(0))),
        panic_message(|| map.get_or_init(0, || *map.wait_timeout(0, Duration::MAX).unwrap())),
        panic_message(|| block_on(map.get_or_init_async(0, async { *map.wait_async(0).await }))),
    ] {
        assert!(message.contains("its own key"), "{message}");
    }
    assert_eq!(map.get_or_init(0, || 2), &2);
}

/// Forgets `boxed`, but keeps it reachable for the leak detector.
fn leak<T>(boxed: Pin<Box<T>>) {
    static LEAKED: Mutex<Vec<AtomicPtr<()>>> = Mutex::new(Vec::new());
    let pointer = std::ptr::from_ref::<T>(&boxed).cast_mut().cast();
    LEAKED.lock().unwrap().push(AtomicPtr::new(pointer));
    std::mem::forget(boxed);
}

#[test]
fn leaked_futures_leave_nothing_to_the_keys_that_follow() {
    let empty: [fn(&mut OnceMap<u8, u8>); 3] = [
        |map| _ = map.remove(&0),
        |map| map.retain(|_, _| true),
        OnceMap::clear,
    ];
    for empty in empty {
        let (mut map, flag) = (OnceMap::new(), Arc::new(Flag::default()));
        for _ in 0..2 {
            let mut future = Box::pin(map.get_or_init_async(0, pending()));
            let waker = Arc::clone(&flag).into();
            let poll = future.as_mut().poll(&mut Context::from_waker(&waker));
            assert!(poll.is_pending());
            leak(future);
        }
        empty(&mut map);
        assert_eq!(Arc::strong_count(&flag), 1);
        assert_eq!(map.get_or_init(0, || 7), &7);
    }
}
