//! The recipes that do the work for a key once. Each has statics, so its checks share one test.

mod in_threads {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use std::{panic, thread};

    use crate::recipes::race;

    recipe!("one-load-per-key-in-a-cache-1");

    #[test]
    fn a_key_is_loaded_once_and_failures_evict_nothing() {
        for id in 0..50 {
            let loads = AtomicUsize::new(0);
            let load = || {
                thread::yield_now();
                match loads.fetch_add(1, Relaxed) {
                    0 => Err(()),
                    1 => panic::resume_unwind(Box::new(())),
                    _ => Ok(id.to_string()),
                }
            };
            let results = race(|_| panic::catch_unwind(|| name(id, load)).unwrap_or(Err(())));
            let failed = results.iter().filter(|&it| *it != Ok(id.to_string()));
            assert_eq!((failed.count(), loads.into_inner()), (2, 3));
        }

        (50..900).for_each(|id| _ = name::<()>(id, || Ok(id.to_string())));
        race(|thread| {
            let ids = (0..320).map(|n| 1000 * (thread as u32 + 1) + n);
            ids.for_each(|id| assert_eq!(name(id, || Err(())), Err(())));
        });
        assert_eq!((0..900).filter(|id| NAMES.contains_key(id)).count(), 900);

        let overtaken = || Ok::<_, ()>((NAMES.remove(&900), "stale".into()).1);
        assert_eq!(name(900, overtaken).unwrap(), "stale");
        assert_eq!(NAMES.get(&900), None);
    }
}

mod in_tasks {
    use std::future::pending;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use std::task::{Context, Waker};

    use futures_executor::block_on;
    use tokio::task::yield_now;

    use crate::recipes::{interleave, race};

    recipe!("one-load-per-key-in-a-cache-2");

    /// Its first load fails.
    async fn ask(id: u32, loads: Arc<AtomicUsize>) -> bool {
        let load = async {
            yield_now().await;
            let failed = loads.fetch_add(1, Relaxed) == 0;
            if failed { Err(()) } else { Ok(id.to_string()) }
        };
        name(id, load).await == Ok(id.to_string())
    }

    #[test]
    fn a_key_is_loaded_once_and_failures_evict_nothing() {
        fn sendable<F: Future + Send>(future: F) -> F {
            future
        }
        for id in 0..50 {
            let loads = Arc::<AtomicUsize>::default();
            let results = match id % 2 {
                0 => interleave(|_| ask(id, loads.clone())),
                _ => race(|_| block_on(sendable(ask(id, loads.clone())))),
            };
            let failed = results.iter().filter(|&&right| !right).count();
            assert_eq!((failed, loads.load(Relaxed)), (1, 2));
        }

        (50..900).for_each(|id| _ = block_on(name::<()>(id, async { Ok(id.to_string()) })));
        interleave(|task| async move {
            for id in (0..320).map(|n| 1000 * (task as u32 + 1) + n) {
                let fail = async {
                    yield_now().await;
                    Err(())
                };
                assert_eq!(name(id, fail).await, Err(()));
            }
        });
        assert_eq!((0..900).filter(|id| NAMES.contains_key(id)).count(), 900);

        let overtaken = async { Ok::<_, ()>((NAMES.remove(&900), "stale".into()).1) };
        assert_eq!(block_on(name(900, overtaken)).unwrap(), "stale");
        assert_eq!(NAMES.get(&900), None);

        let context = &mut Context::from_waker(Waker::noop());
        let mut cancelled = Box::pin(name::<()>(901, pending()));
        let mut heir = Box::pin(name::<()>(901, async { Ok("heir".into()) }));
        assert!(cancelled.as_mut().poll(context).is_pending());
        assert!(heir.as_mut().poll(context).is_pending());
        drop(cancelled);
        assert_eq!(block_on(heir).unwrap(), "heir");
    }
}

mod claiming {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    use crate::recipes::{THREADS, interleave, race};

    recipe!("claiming-a-key-in-one-place-and-filling-it-in-another-1");

    /// What racing threads are told, or tasks on one thread.
    fn ask(round: u32, package: &'static str, fetch: fn(&str) -> Version) -> Vec<&'static Version> {
        match round % 2 {
            0 => race(|_| version(package, fetch)),
            _ => interleave(|_| version_async(package, fetch)),
        }
    }

    #[test]
    fn each_package_is_fetched_once() {
        static FETCHES: AtomicU32 = AtomicU32::new(0);
        for round in 0..50 {
            let package = round.to_string().leak();
            let answers = ask(round, package, |_| Ok(FETCHES.fetch_add(1, Relaxed)));
            assert_eq!(answers, [&Ok(round); THREADS]);
        }
    }

    #[test]
    fn a_value_that_was_set_with_no_claim_is_not_fetched() {
        for (round, package) in (0..).zip(["set", "also set"]) {
            VERSIONS.set(package, Ok(1)).unwrap();
            assert_eq!(ask(round, package, |_| Ok(2)), [&Ok(1); THREADS]);
            assert!(!CLAIMED.contains(package));
        }
    }

    #[test]
    fn a_fetch_that_panics_leaves_nobody_waiting() {
        for (round, package) in (0..).zip(["broken", "also broken"]) {
            let answers = ask(round, package, |_| panic::resume_unwind(Box::new(())));
            assert!(answers.iter().all(|answer| answer.is_err()));
        }
    }
}
