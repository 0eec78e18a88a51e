//! A `OnceMap` wakes its waiters without allocating, so a drop cannot abort for want of memory.

use std::future::pending;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Wake, Waker};

use quadmap::OnceMap;

use crate::meter::Meter;
use crate::support::scaled;

#[derive(Default)]
struct WakeUps(AtomicUsize);

impl Wake for WakeUps {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Relaxed);
    }
}

fn parked<F: Future>(future: F, waker: &Waker) -> Pin<Box<F>> {
    let mut future = Box::pin(future);
    let poll = future.as_mut().poll(&mut Context::from_waker(waker));
    assert!(poll.is_pending());
    future
}

#[test]
fn a_dropped_initialiser_and_a_value_wake_everyone_with_no_memory() {
    for waiters in [1, 31, 32, 33, scaled(1000, 34)] {
        let (map, woken) = (OnceMap::<u8, u8>::new(), Arc::new(WakeUps::default()));
        let waker = Arc::clone(&woken).into();
        let ask = || parked(map.get_or_init_async(0, pending()), &waker);
        let leader = ask();
        let rivals = Vec::from_iter((0..waiters).map(|_| ask()));
        let passive = Vec::from_iter((0..waiters).map(|_| parked(map.wait_async(0), &waker)));

        let meter = Meter::start();
        drop(leader);
        assert_eq!(woken.0.swap(0, Relaxed), waiters);
        assert_eq!(map.get_or_init(0, || 7), &7);
        assert_eq!(woken.0.load(Relaxed), waiters);
        drop((rivals, passive));
        assert_eq!(meter.allocations(), 0, "{waiters} waiters");
    }
}

#[test]
fn a_key_that_had_a_waiter_before_a_removal_needs_no_memory_either() {
    let mut map = OnceMap::<u8, u8>::new();
    drop(parked(map.wait_async(0), Waker::noop()));
    assert_eq!(map.remove(&1), None);
    let leader = parked(map.get_or_init_async(0, pending()), Waker::noop());
    let meter = Meter::start();
    drop(leader);
    assert_eq!(meter.allocations(), 0);
}
