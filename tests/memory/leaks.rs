//! Everything that is allocated is freed.

use std::cell::Cell;
use std::sync::Arc;
use std::task::{Context, Waker};

use quadmap::{Interner, OnceMap};

use crate::meter::Meter;
use crate::support::*;

test_each!(after_contended_growth: generic);
fn after_contended_growth<M: Store<Box<u64>, Arc<()>>>() {
    let sizes = scaled_list([30; 30].into_iter().chain([10_000]), [30, 100]);
    let (token, meter) = (Arc::new(()), Meter::start());
    for keys in sizes {
        let map = M::empty(keys as usize + 8, Fold::default());
        meter.race(scaled(8, 3), |thread| {
            for key in 0..keys {
                map.put(Box::new(key), || {
                    (key % 16 == thread as u64).then(std::thread::yield_now);
                    Arc::clone(&token)
                });
            }
        });
        assert_eq!(Arc::strong_count(&token) as u64, 1 + keys);
        drop(map);
        assert_eq!((meter.settled(), Arc::strong_count(&token)), (0, 1));
    }
}

#[test]
fn after_contended_interning() {
    let meter = Meter::start();
    let interner: Interner = Interner::new();
    meter.race(scaled(8, 3), |_| {
        for number in 0..scaled(10_000, 100) {
            interner.intern(&number.to_string().repeat(number % 30));
        }
    });
    assert_eq!(meter.live(), interner.allocated_bytes());
    drop(interner);
    assert_eq!(meter.live(), 0);
}

#[test]
fn waiters_that_give_up_leave_nothing() {
    let (meter, map) = (Meter::start(), OnceMap::<u8, u8>::new());
    let ask = || {
        let mut future = Box::pin(map.get_or_init_async(0, std::future::pending()));
        for _ in 0..3 {
            assert!(
                future
                    .as_mut()
                    .poll(&mut Context::from_waker(Waker::noop()))
                    .is_pending()
            );
        }
        future
    };
    let _leader = ask();
    drop(ask());
    let live = meter.live();
    (0..scaled(1000, 20)).for_each(|_| drop(ask()));
    assert_eq!(meter.live(), live);
}

/// Runs a closure while its thread exits.
struct AtExit(Box<dyn Fn()>);

impl Drop for AtExit {
    fn drop(&mut self) {
        (self.0)();
    }
}

test_each!(ten_thousand_threads_leave_only_their_keys: all);
fn ten_thousand_threads_leave_only_their_keys<M: Store>() {
    const THREADS: u64 = scaled(10_000, 30);
    const AT_ONCE: u64 = scaled(20, 3);
    thread_local! {
        // One is set before the thread's first insert and one after, so whatever thread-locals the
        // library uses, one of these outlasts them.
        static EARLY: Cell<Option<AtExit>> = const { Cell::new(None) };
        static LATE: Cell<Option<AtExit>> = const { Cell::new(None) };
    }
    let meter = Meter::start();
    let new = || Arc::new(M::empty(3 * THREADS as usize, Fold::default()));

    let map = new();
    fill(&*map, 0..3 * THREADS);
    let from_one_thread = meter.settled();
    drop(map);

    let map = new();
    let at_exit = |key| {
        let map = Arc::clone(&map);
        Some(AtExit(Box::new(move || fill(&*map, [key]))))
    };
    for batch in 0..THREADS / AT_ONCE {
        meter.race(AT_ONCE as usize, |thread| {
            let key = 3 * (batch * AT_ONCE + thread as u64);
            EARLY.set(at_exit(key));
            map.put(key + 1, || key + 1);
            LATE.set(at_exit(key + 2));
        });
    }
    assert!((0..3 * THREADS).all(|key| map.find(&key).as_deref() == Some(&key)));
    assert_eq!(map.len() as u64, 3 * THREADS);
    // A word for each thread would be more than this. Miri's few threads may add lanes that are too.
    let (live, slack) = (
        meter.settled(),
        scaled(4 * THREADS as usize, from_one_thread),
    );
    assert!(
        live < from_one_thread + slack,
        "{live} bytes against {from_one_thread}"
    );
    drop(map);
    assert_eq!(meter.settled(), 0);
}
