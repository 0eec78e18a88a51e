//! One initialiser at a time, among threads, tasks and both.

use std::future::poll_fn;
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};
use std::thread;
use std::time::Duration;

use futures_executor::block_on;
use quadmap::OnceMap;

use crate::THREADS;
use crate::support::*;

/// Gives way to other tasks, and to other threads.
async fn give_way() {
    let mut yielded = false;
    let poll = |context: &mut Context<'_>| {
        thread::yield_now();
        context.waker().wake_by_ref();
        if std::mem::replace(&mut yielded, true) {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    };
    poll_fn(poll).await;
}

/// The first `tasks` threads ask as tasks. Each key fails `failures` times before it has a value.
fn contend(tasks: usize, failures: usize) {
    const KEYS: usize = scaled(600, 20);
    let map = OnceMap::new();
    let runs = [const { AtomicUsize::new(0) }; KEYS];
    let init = |key: usize| {
        let run = runs[key].load(Relaxed);
        thread::yield_now();
        assert_eq!(
            runs[key].swap(run + 1, Relaxed),
            run,
            "two initialisers ran at once"
        );
        match run {
            _ if run >= failures => Ok(key.to_string()),
            _ if (key + run) % 2 == 0 => Err(()),
            _ => blow(Hook::Closure),
        }
    };
    let failed = race(THREADS, |thread| {
        let ask = |key| match thread < tasks {
            true => block_on(map.get_or_try_init_async(key, async {
                give_way().await;
                init(key)
            })),
            false => map.get_or_try_init(key, || init(key)),
        };
        let failed = |&key: &usize| match attempt(|| ask(key)) {
            Some(Ok(value)) => {
                assert_eq!(*value, key.to_string());
                false
            }
            _ => true,
        };
        (0..KEYS).filter(failed).count()
    });
    assert!(runs.iter().all(|runs| runs.load(Relaxed) == failures + 1));
    assert_eq!(
        (failed.iter().sum::<usize>(), map.len()),
        (failures * KEYS, KEYS)
    );
}

#[test]
fn threads() {
    contend(0, 0);
    contend(0, 3);
}

#[test]
fn tasks() {
    contend(THREADS, 0);
    contend(THREADS, 3);
}

#[test]
fn threads_and_tasks() {
    contend(THREADS / 2, 0);
    contend(THREADS / 2, THREADS - 1);
}

#[test]
fn waiters_take_over_from_a_dropped_future() {
    let (map, claimed) = (OnceMap::new(), Barrier::new(3));
    race(3, |thread| {
        for key in 0..scaled(500, 20) {
            if thread == 0 {
                let mut stuck = Box::pin(map.get_or_init_async(key, std::future::pending()));
                assert!(
                    stuck
                        .as_mut()
                        .poll(&mut Context::from_waker(Waker::noop()))
                        .is_pending()
                );
                claimed.wait();
                (0..key % 4).for_each(|_| thread::yield_now());
                continue;
            }
            claimed.wait();
            let value = match thread {
                1 => map.get_or_init(key, || key),
                _ => block_on(map.get_or_init_async(key, async { key })),
            };
            assert_eq!(*value, key);
        }
    });
}

#[test]
fn a_slow_key_holds_up_no_other() {
    const LAST: usize = scaled(3000, 100);
    let (map, started) = (OnceMap::new(), Barrier::new(THREADS));
    race(THREADS, |thread| {
        let slow = || {
            started.wait();
            wait_until(|| map.contains_key(&LAST));
            0
        };
        if thread > 0 {
            started.wait();
        }
        match thread {
            0 => assert_eq!(map.get_or_init(0, slow), &0),
            1 => (1..=LAST).for_each(|key| assert_eq!(map.get_or_init(key, || key), &key)),
            _ => assert_eq!(map.get_or_init(0, || unreachable!()), &0),
        }
    });
}

#[test]
fn an_initialiser_may_move_to_another_thread() {
    let map = OnceMap::new();
    let mut leader = Box::pin(map.get_or_init_async(0, async {
        give_way().await;
        7
    }));
    assert!(
        leader
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    thread::scope(|scope| {
        scope.spawn(|| block_on(leader));
        // This thread began the initialiser but is no longer in it, so it waits and does not panic.
        assert_eq!(map.get_or_init(0, || unreachable!()), &7);
    });
}

#[test]
fn setters_initialisers_and_waiters_agree_on_one_value() {
    const KEYS: usize = scaled(3000, 40);
    let (map, step) = (OnceMap::new(), Barrier::new(6));
    let seen = race(6, |thread| {
        let mine = || thread.to_string();
        let ask = |key| {
            step.wait();
            let value = match (thread + key) % 6 {
                0 | 1 => map.set(key, mine()).unwrap_or_else(|lost| {
                    assert_eq!((lost.key, lost.value), (key, mine()));
                    lost.current
                }),
                2 => map.get_or_init(key, || {
                    thread::yield_now();
                    mine()
                }),
                3 => map.wait(key),
                4 => block_on(map.wait_async(key)),
                _ => map.wait_timeout(key, Duration::from_secs(120)).unwrap(),
            };
            assert_eq!(map.len(), key + 1);
            step.wait();
            value
        };
        Vec::from_iter((0..KEYS).map(ask))
    });
    assert!(seen.iter().all(|values| *values == seen[0]));
}

#[test]
fn len_is_exact_after_many_threads_have_grown_the_map() {
    const EACH: usize = scaled(5000, 40);
    let map = OnceMap::new();
    race(THREADS, |thread| {
        for n in 0..EACH {
            _ = map.get_or_try_init((thread, n), || (n % 4 != 0).then_some(n).ok_or(()));
        }
    });
    assert_eq!(map.len(), THREADS * EACH / 4 * 3);
    assert_eq!(map.len(), map.iter().count());
}

/// The kernel counts how often each thread sleeps. Waking all after each failure gives 128 each.
#[cfg(all(target_os = "linux", not(miri)))]
#[test]
fn threads_on_a_failing_key_sleep_a_few_times_each() {
    const WAITERS: usize = 256;
    fn sleeps() -> usize {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        let (_, rest) = status.split_once("\nvoluntary_ctxt_switches:").unwrap();
        rest.split_whitespace().next().unwrap().parse().unwrap()
    }
    let (map, arrived) = (OnceMap::<u8, u8>::new(), AtomicUsize::new(0));
    let slept = race(WAITERS, |thread| {
        let fail = || {
            wait_until(|| arrived.load(Relaxed) == WAITERS);
            thread::sleep(Duration::from_millis(1));
            match thread % 2 {
                0 => Err(()),
                _ => blow(Hook::Closure),
            }
        };
        let before = sleeps();
        arrived.fetch_add(1, Relaxed);
        let outcome = attempt(|| map.get_or_try_init(0, fail));
        assert_eq!(outcome, (thread % 2 == 0).then_some(Err(())));
        sleeps() - before
    });
    let total: usize = slept.iter().sum();
    assert!((WAITERS..20 * WAITERS).contains(&total), "{total} sleeps");
}
