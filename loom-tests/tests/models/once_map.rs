//! One initialiser at a time, and no waiter left asleep: loom reports that as a deadlock.

mod signals;
mod successors;

use std::future::pending;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use loom::cell::UnsafeCell;
use loom::future::block_on;
use loom::sync::mpsc::{Sender, channel};
use quadmap_loom_tests::OnceMap;

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::maps::Keys;
use crate::support::{Race, Value};

const KEY: u32 = 1;

struct Shared {
    map: OnceMap<u32, Value, Keys>,
    /// Every initialiser writes this, so loom fails the model unless they are ordered.
    turn: UnsafeCell<()>,
}

impl Shared {
    fn without_the_key() -> Self {
        Self {
            map: OnceMap::with_capacity_and_hasher(2, Keys::Colliding),
            turn: UnsafeCell::new(()),
        }
    }

    /// The key has its cell already, which leaves the whole search to the cell's protocol.
    fn with_a_vacant_key() -> Self {
        let shared = Self::without_the_key();
        assert_eq!(shared.fail(), "failed");
        shared
    }

    fn take_turn(&self) {
        self.turn.with_mut(|_| ());
    }

    fn make(&self, number: u32) -> Value {
        self.take_turn();
        Value::new(number)
    }

    fn init(&self, number: u32) -> u32 {
        self.map.get_or_init(KEY, || self.make(number)).read()
    }

    fn init_in_a_task(&self, number: u32) -> u32 {
        block_on(self.map.get_or_init_async(KEY, async { self.make(number) })).read()
    }

    fn fail(&self) -> String {
        let result = self.map.get_or_try_init(KEY, || {
            self.take_turn();
            Err(())
        });
        number_or(result.ok(), "failed")
    }

    /// Polls a call once and drops it. Its initialiser never finishes.
    fn cancel(&self) -> String {
        let mut word = "left";
        let poll = pin!(self.map.get_or_init_async(KEY, async {
            self.take_turn();
            word = "cancelled";
            pending().await
        }))
        .poll(&mut Context::from_waker(Waker::noop()));
        match poll {
            Poll::Ready(value) => value.read().to_string(),
            Poll::Pending => word.to_owned(),
        }
    }
}

fn number_or(value: Option<&Value>, word: &str) -> String {
    value.map_or(word.to_owned(), |value| value.read().to_string())
}

#[test]
fn racers_for_a_new_key_run_one_initialiser() {
    Race::new(Preemptions(1), Shared::without_the_key)
        .thread(|shared| shared.init(10))
        .thread(|shared| shared.init(20))
        .outcomes(&["10 10", "20 20"]);
}

#[test]
fn a_reader_sees_the_whole_value_or_nothing() {
    Race::new(Exhaustive, Shared::without_the_key)
        .thread(|shared| shared.init(10))
        .thread(|shared| number_or(shared.map.get(&KEY), "absent"))
        .outcomes(&["10 absent", "10 10"]);
}

#[test]
fn a_waiting_thread_is_woken() {
    Race::new(Preemptions(5), Shared::with_a_vacant_key)
        .thread(|shared| shared.init(10))
        .thread(|shared| shared.init(20))
        .outcomes(&["10 10", "20 20"]);
}

#[test]
fn a_thread_and_a_task_wake_each_other() {
    Race::new(Preemptions(5), Shared::with_a_vacant_key)
        .thread(|shared| shared.init(10))
        .thread(|shared| shared.init_in_a_task(20))
        .outcomes(&["10 10", "20 20"]);
}

#[test]
fn two_waiters_are_both_woken() {
    Race::new(Preemptions(1), Shared::with_a_vacant_key)
        .thread(|shared| shared.init(10))
        .thread(|shared| shared.init(20))
        .thread(|shared| shared.init_in_a_task(30))
        .outcomes(&["10 10 10", "20 20 20", "30 30 30"]);
}

#[test]
fn a_thread_takes_over_after_an_error() {
    Race::new(Preemptions(5), Shared::with_a_vacant_key)
        .thread(Shared::fail)
        .thread(|shared| shared.init(20))
        .outcomes(&["failed 20", "20 20"]);
}

#[test]
#[ignore = "slow"]
fn a_task_takes_over_from_a_dropped_future() {
    Race::new(Exhaustive, Shared::with_a_vacant_key)
        .thread(Shared::cancel)
        .thread(|shared| shared.init_in_a_task(20))
        .outcomes(&["cancelled 20", "left 20", "20 20"]);
}

/// Sends a message when dropped.
struct Signal<'a>(&'a Sender<()>);

impl Drop for Signal<'_> {
    fn drop(&mut self) {
        self.0.send(()).unwrap();
    }
}

/// The second thread sets out once the first is unwinding, and races the end of its turn. loom's
/// threads share one panic flag, so a panic that began later could poison a lock that it holds.
#[test]
fn a_thread_takes_over_after_a_panic() {
    Race::new(Exhaustive, || (Shared::with_a_vacant_key(), channel()))
        .thread(|(shared, (unwinding, _))| {
            let call = AssertUnwindSafe(|| {
                shared.map.get_or_init(KEY, || {
                    let _signal = Signal(unwinding);
                    panic::resume_unwind(Box::new("panicked"))
                })
            });
            *panic::catch_unwind(call)
                .unwrap_err()
                .downcast::<&str>()
                .unwrap()
        })
        .thread(|(shared, (_, unwinding))| {
            unwinding.recv().unwrap();
            shared.init(20)
        })
        .outcomes(&["panicked 20"]);
}

/// The wake-up after the error may go to a future that is about to be dropped.
#[test]
#[ignore = "slow"]
fn a_dropped_waiter_does_not_swallow_the_wake_up() {
    Race::new(Preemptions(1), Shared::with_a_vacant_key)
        .thread(Shared::fail)
        .thread(Shared::cancel)
        .thread(|shared| shared.init(30))
        .outcomes(&[
            "failed cancelled 30",
            "failed left 30",
            "failed 30 30",
            "30 cancelled 30",
            "30 left 30",
            "30 30 30",
        ]);
}
