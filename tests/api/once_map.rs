//! `OnceMap`, with futures polled by hand so that each order of events is certain.

mod calls;
mod payloads;
mod signals;
mod wake_ups;

use std::cell::RefCell;
use std::future::{pending, poll_fn};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Wake, Waker};

use futures_executor::block_on;
use quadmap::OnceMap;

use crate::support::*;

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// A future, and a record of its wake-ups.
struct Task<'a, T>(Pin<Box<dyn Future<Output = T> + 'a>>, Arc<Flag>);

impl<'a, T> Task<'a, T> {
    /// Polls `future` once, which must not finish it.
    fn parked(future: impl Future<Output = T> + 'a) -> Self {
        let mut task = Self(Box::pin(future), Arc::default());
        assert!(task.poll().is_pending());
        task
    }

    /// Each poll has a new waker, and only the last one counts.
    fn poll(&mut self) -> Poll<T> {
        self.1 = Arc::default();
        self.0
            .as_mut()
            .poll(&mut Context::from_waker(&Arc::clone(&self.1).into()))
    }

    fn is_woken(&self) -> bool {
        self.1.0.load(SeqCst)
    }
}

/// Runs `finish` at the second poll.
async fn later<T>(finish: impl FnOnce() -> T) -> T {
    let mut polled = false;
    poll_fn(|_| {
        if std::mem::replace(&mut polled, true) {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    })
    .await;
    finish()
}

#[test]
fn only_finished_keys_show() {
    static MAP: OnceMap<u8, u8> = OnceMap::new();
    assert_eq!(MAP.get_or_try_init(1, || Err("no")), Err("no"));
    assert_eq!(attempt(|| MAP.get_or_init(2, || blow(Hook::Closure))), None);
    let _running = Task::parked(MAP.get_or_init_async(3, pending()));
    assert!(MAP.is_empty() && (1..=3).all(|key| !MAP.contains_key(&key)));

    assert_eq!(MAP.get_or_init(1, || 10), &10);
    assert_eq!(MAP.get_or_try_init(1, || Err("not run")), Ok(&10));
    assert_eq!(block_on(MAP.get_or_init_async(1, pending())), &10);
    assert_eq!((MAP.len(), format!("{MAP:?}")), (1, "{1: 10}".to_owned()));
}

#[test]
fn waiters_wait_for_their_own_key_alone() {
    let map = OnceMap::new();
    let mut first = Task::parked(map.get_or_init_async(1, later(|| 10)));
    let _second = Task::parked(map.get_or_init_async(2, pending()));
    let mut waiters = [1, 1, 2].map(|key| Task::parked(map.get_or_init_async(key, pending())));
    assert!(waiters[0].poll().is_pending());
    (3..scaled(600, 100)).for_each(|key| assert_eq!(map.get_or_init(key, || key), &key));
    assert!(!waiters.iter().any(Task::is_woken));

    assert_eq!(first.poll(), Poll::Ready(&10));
    assert_eq!(waiters.each_ref().map(Task::is_woken), [true, true, false]);
    let results = waiters.each_mut().map(Task::poll);
    assert_eq!(results, [Poll::Ready(&10), Poll::Ready(&10), Poll::Pending]);
}

#[test]
fn a_waiter_takes_over_after_an_error_a_panic_or_a_drop() {
    for failure in ["error", "panic", "drop"] {
        let map = OnceMap::new();
        let fail = || {
            if failure == "panic" {
                blow(Hook::Closure)
            } else {
                Err("failed")
            }
        };
        let mut leader = Task::parked(map.get_or_try_init_async(0, later(fail)));
        let quitter = Task::parked(map.get_or_init_async(0, pending()));
        let mut heir = Task::parked(map.get_or_init_async(0, later(|| 7)));
        let mut last = Task::parked(map.get_or_init_async(0, pending()));
        match failure {
            "error" => assert_eq!(leader.poll(), Poll::Ready(Err("failed"))),
            "panic" => assert_eq!(attempt(|| leader.poll()), None),
            _ => drop(leader),
        }
        // The first in line is cancelled, and must not take the only wake-up with it.
        drop(quitter);
        assert!(heir.is_woken() && heir.poll().is_pending(), "{failure}");
        assert!(last.poll().is_pending());
        assert_eq!(heir.poll(), Poll::Ready(&7));
        assert!(last.is_woken());
        assert_eq!(last.poll(), Poll::Ready(&7));
    }
}

#[test]
fn a_failed_future_is_dropped_before_its_turn_ends() {
    struct OnDrop<F: FnMut()>(F);
    impl<F: FnMut()> Drop for OnDrop<F> {
        fn drop(&mut self) {
            self.0();
        }
    }
    let map = OnceMap::new();
    let overlapped = RefCell::new(None);
    let guard = OnDrop(|| {
        let rival = pin!(map.get_or_init_async(1, async { 2 }));
        let polled = rival.poll(&mut Context::from_waker(Waker::noop()));
        overlapped.replace(Some(polled.is_ready()));
    });
    let failing = poll_fn(move |_| {
        let _owned = &guard;
        Poll::Ready(Err(()))
    });
    assert_eq!(block_on(map.get_or_try_init_async(1, failing)), Err(()));
    assert_eq!(overlapped.take(), Some(false));
}

#[test]
fn a_value_that_comes_between_the_check_and_the_sleep_is_not_missed() {
    static MAP: OnceMap<u8, u8> = OnceMap::new();
    static WOKEN: AtomicBool = AtomicBool::new(false);
    thread_local! {
        static LEADER: RefCell<Option<Task<'static, &'static u8>>> = const { RefCell::new(None) };
    }
    // A waiter clones its waker after it has seen the key busy, and this clone finishes the key.
    static TABLE: RawWakerVTable = RawWakerVTable::new(
        |data| {
            if let Some(mut leader) = LEADER.take() {
                assert!(leader.poll().is_ready());
            }
            RawWaker::new(data, &TABLE)
        },
        |_| WOKEN.store(true, SeqCst),
        |_| WOKEN.store(true, SeqCst),
        |_| {},
    );
    // SAFETY: the functions of the table use no data, and may run on any thread.
    let waker = unsafe { Waker::new(std::ptr::null(), &TABLE) };

    LEADER.set(Some(Task::parked(MAP.get_or_init_async(0, later(|| 7)))));
    let waiter = pin!(MAP.get_or_init_async(0, pending()));
    let result = waiter.poll(&mut Context::from_waker(&waker));
    assert_eq!(MAP.get(&0), Some(&7));
    assert!(result == Poll::Ready(&7) || WOKEN.load(SeqCst));
}

#[test]
fn an_initialiser_may_use_other_keys() {
    fn paths(memo: &OnceMap<(u8, u8), u64>, x: u8, y: u8) -> u64 {
        *memo.get_or_init((x, y), || match x.min(y) {
            0 => 1,
            _ => paths(memo, x - 1, y) + paths(memo, x, y - 1),
        })
    }
    let (side, expected) = scaled((16, 601_080_390), (8, 12_870));
    assert_eq!(paths(&OnceMap::new(), side, side), expected);
}

#[test]
fn an_initialiser_that_asks_for_its_own_key_panics() {
    let map = OnceMap::new();
    let blocking = || *map.get_or_init(0, || 1);
    let yielding = || async { *map.get_or_init_async(0, async { 1 }).await };
    for message in [
        panic_message(|| map.get_or_init(0, blocking)),
        panic_message(|| map.get_or_init(0, || *map.get_or_init(1, blocking))),
        panic_message(|| map.get_or_init(0, || block_on(yielding()))),
        panic_message(|| block_on(map.get_or_init_async(0, async { blocking() }))),
        panic_message(|| block_on(map.get_or_init_async(0, yielding()))),
    ] {
        assert!(message.contains("its own key"), "{message}");
    }
    assert_eq!(map.get_or_init(0, || 2), &2);
}

#[cfg(feature = "rayon")]
#[test]
fn the_panic_under_work_stealing_names_the_cause_and_a_way_out() {
    let map = OnceMap::new();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let message = std::sync::OnceLock::new();
    pool.unwrap().scope(|jobs| {
        jobs.spawn(|_| _ = message.set(panic_message(|| map.get_or_init(0, || 2))));
        let steal_a_job = || {
            rayon::yield_now();
            1
        };
        assert_eq!(map.get_or_init(0, steal_a_job), &1);
    });
    let message = message.get().unwrap();
    for words in ["work stealing", "sequential", "get_or_insert_with"] {
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_waker_that_panics_strands_no_other_waiter() {
    struct Bomb;
    impl Wake for Bomb {
        fn wake(self: Arc<Self>) {
            blow(Hook::Closure)
        }
    }

    let map = OnceMap::new();
    let mut leader = Task::parked(map.get_or_init_async(0, later(|| 7)));
    let before = Task::parked(map.get_or_init_async(0, pending()));
    let (bomb, waker) = (
        pin!(map.get_or_init_async(0, pending())),
        Arc::new(Bomb).into(),
    );
    assert!(bomb.poll(&mut Context::from_waker(&waker)).is_pending());
    let after = Task::parked(map.get_or_init_async(0, pending()));

    assert_eq!(attempt(|| leader.poll()), None);
    for mut waiter in [before, after] {
        assert!(waiter.is_woken());
        assert_eq!(waiter.poll(), Poll::Ready(&7));
    }
}

#[test]
fn a_future_holds_its_initialiser_at_most_twice() {
    let map = OnceMap::new();
    let large = [0_u8; 4096];
    let plain = size_of_val(&map.get_or_init_async(0, std::future::ready(large)));
    let fallible = std::future::ready(Ok::<_, ()>(large));
    let fallible = size_of_val(&map.get_or_try_init_async(0, fallible));
    let plain_ref = size_of_val(&map.get_or_init_ref_async(&0, std::future::ready(large)));
    let fallible_ref = std::future::ready(Ok::<_, ()>(large));
    let fallible_ref = size_of_val(&map.get_or_try_init_ref_async(&0, fallible_ref));
    for bytes in [plain, fallible, plain_ref, fallible_ref] {
        assert!(bytes <= 2 * large.len() + 512, "{bytes} bytes");
    }
}
