//! The async fills, one at a time and many at once.

use std::future::{pending, poll_fn};
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_executor::block_on;
use quadmap::Cache;

use crate::support::*;

type Numbers = Cache<u64, u64, Weak>;
type Running<'a> = Pin<Box<dyn Future<Output = u64> + Send + 'a>>;

/// A fill that has missed, and whose value is ready at its next poll.
fn start(cache: &Numbers, key: u64, value: u64) -> Running<'_> {
    let mut polls = [Poll::Pending, Poll::Ready(value)].into_iter();
    let make = poll_fn(move |_| {
        assert!(!crossbeam_epoch::is_pinned());
        polls.next().unwrap()
    });
    let mut fill: Running<'_> = Box::pin(cache.get_or_insert_async(key, make));
    let context = &mut Context::from_waker(Waker::noop());
    assert!(fill.as_mut().poll(context).is_pending());
    assert!(!crossbeam_epoch::is_pinned());
    fill
}

#[test]
fn a_hit_does_not_poll_and_an_error_stores_nothing() {
    let cache = Cache::with_capacity(1);
    assert_eq!(block_on(cache.get_or_insert_async(1, async { 10 })), 10);
    assert_eq!(block_on(cache.get_or_insert_async(1, pending())), 10);
    let fill = |key, result| block_on(cache.get_or_try_insert_async(key, async move { result }));
    assert_eq!([fill(1, Err(())), fill(2, Err(()))], [Ok(10), Err(())]);
    assert_eq!((cache.get(&1), cache.get(&2)), (Some(10), None));
    assert_eq!((fill(2, Ok(20)), cache.get(&2)), (Ok(20), Some(20)));

    let none = Cache::with_capacity(0);
    assert_eq!(block_on(none.get_or_insert_async(1, async { 10 })), 10);
}

#[test]
fn a_fill_may_finish_on_another_thread() {
    let cache = Numbers::with_capacity_and_hasher(10, Weak::Sound);
    let fills: Vec<_> = (0..10).map(|key| start(&cache, key, key)).collect();
    std::thread::scope(|scope| {
        scope.spawn(|| assert!(fills.into_iter().map(block_on).eq(0..10)));
    });
    assert_eq!(cache.len(), 10);
}

/// The first few fills hold tickets, and the others claims.
#[test]
fn an_invalidation_reaches_every_fill_that_was_running_and_no_later_one() {
    const KEYS: u64 = scaled(100, 4);
    type Invalidation = fn(&Numbers);
    let invalidations: [Invalidation; 3] = [
        Numbers::clear,
        |cache| (0..KEYS).for_each(|key| assert_eq!(cache.remove(&key), None)),
        |cache| {
            (0..KEYS).for_each(|key| cache.insert(key, 0));
            cache.retain(|_, _| false);
        },
    ];
    for hasher in [Weak::Sound, Weak::Modulo(3), Weak::Constant(0)] {
        for invalidate in invalidations {
            let cache = Numbers::with_capacity_and_hasher(KEYS as usize, hasher);
            let start_all = |value| {
                let keys = (0..3 * KEYS).map(|nth| nth % KEYS);
                Vec::from_iter(keys.map(|key| start(&cache, key, value)))
            };
            let stale = start_all(1);
            invalidate(&cache);
            let fresh = start_all(2);
            assert!(stale.into_iter().all(|fill| block_on(fill) == 1));
            assert!(cache.is_empty());
            assert!(fresh.into_iter().all(|fill| block_on(fill) == 2));
            assert!((0..KEYS).all(|key| cache.get(&key) == Some(2)));
        }
    }
}

#[test]
fn an_invalidation_spares_the_fills_of_other_keys() {
    let keys = scaled(1000, 20);
    let cache = Numbers::with_capacity_and_hasher(keys as usize, Weak::Sound);
    let fills: Vec<_> = (0..keys).map(|key| start(&cache, key, key)).collect();
    cache.remove(&(keys - 1));
    assert!(fills.into_iter().map(block_on).eq(0..keys));
    assert!(
        sorted(cache.iter().map(|(key, _)| key))
            .into_iter()
            .eq(0..keys - 1)
    );
}

#[test]
fn racing_fills_get_the_value_of_the_first_to_finish() {
    for winner in 0..6 {
        let cache = Numbers::with_capacity_and_hasher(10, Weak::Sound);
        let mut fills: Vec<_> = (0..8).map(|value| start(&cache, 0, value)).collect();
        // Those that give up take nothing from the others.
        fills.truncate(6);
        fills.rotate_left(winner);
        assert!(
            fills
                .into_iter()
                .all(|fill| block_on(fill) == winner as u64)
        );
        assert_eq!((cache.get(&0), cache.len()), (Some(winner as u64), 1));
    }
}
