//! The recipes that change or remove what is in a shared map.

mod counters {
    use crate::recipes::{RUNNERS, THREADS};

    recipe!("counters-by-label-1");

    #[test]
    fn each_count_lands_in_one_scrape() {
        let total = || scrape().into_values().sum::<usize>();
        for run in RUNNERS {
            let step = move |worker, round: usize| {
                count(&format!("/{}", round / 2));
                if worker < 2 { total() } else { 0 }
            };
            assert_eq!(run(400, Box::new(step)) + total(), THREADS * 400);
        }
    }
}

mod values {
    use crate::recipes::{RUNNERS, THREADS};

    recipe!("values-that-change-1");

    #[test]
    fn no_write_is_lost_and_each_old_handler_is_dropped() {
        for run in RUNNERS {
            let token = Arc::new(());
            let alive = Arc::downgrade(&token);
            let step = move |worker, round: usize| {
                for path in [format!("/{worker}"), format!("/shared/{}", round / 4)] {
                    let (token, page) = (token.clone(), format!("{path} {round}"));
                    set_handler(&path, Box::new(move || (&token, page.clone()).1));
                    let served = serve(&path);
                    if path.starts_with("/shared") {
                        assert!(served.is_none_or(|page| page.starts_with(&path)));
                        remove_handler(&path);
                    } else {
                        assert_eq!(served, Some(format!("{path} {round}")));
                    }
                }
                0
            };
            run(200, Box::new(step));
            assert_eq!(alive.strong_count(), THREADS);
        }
    }
}

mod sweeping {
    use std::sync::Arc;

    use crate::recipes::{RUNNERS, THREADS};

    recipe!("removing-keys-now-and-then-1");

    #[test]
    fn each_client_gets_exactly_its_quota_between_sweeps() {
        const CLIENTS: usize = 40;
        let client = |number: usize| IpAddr::from((number as u32).to_be_bytes());
        for run in RUNNERS {
            let limiter = Arc::new(Limiter::default());
            let shared = limiter.clone();
            let step = move |worker, round| {
                // These give the sweeps something to remove, and the inserts something to reuse.
                shared.admit(client(worker * 1000 + round), 0);
                if worker < 2 {
                    shared.sweep(5 + worker as u64);
                }
                usize::from(shared.admit(client(round % CLIENTS), 5))
            };
            let rounds = 2 * QUOTA * CLIENTS / THREADS;
            assert_eq!(run(rounds, Box::new(step)), QUOTA * CLIENTS);
            limiter.sweep(6);
            assert_eq!(limiter.requests.read().unwrap().len(), CLIENTS);
        }
    }

    #[test]
    fn taking_the_map_loses_no_count() {
        let take = |limiter: &Limiter| {
            let map = std::mem::take(&mut *limiter.requests.write().unwrap());
            map.into_values().map(AtomicUsize::into_inner).sum()
        };
        for run in RUNNERS {
            let limiter = Arc::new(Limiter::default());
            let shared = limiter.clone();
            let step = move |worker, round| {
                shared.admit([0; 4].into(), round as u64);
                if worker < 2 { take(&shared) } else { 0 }
            };
            assert_eq!(run(300, Box::new(step)) + take(&limiter), THREADS * 300);
        }
    }
}

mod resetting {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use crate::recipes::RUNNERS;

    recipe!("resetting-a-shared-map-1");

    #[test]
    fn no_answer_is_older_than_the_last_reset() {
        for run in RUNNERS {
            let (prices, source, reset) = <(Prices, AtomicU64, AtomicU64)>::default();
            let step = move |worker, round: usize| {
                if worker == 0 {
                    let price = source.fetch_add(1, SeqCst) + 1;
                    prices.reset();
                    reset.store(price, SeqCst);
                }
                let slowly = || (source.load(SeqCst), std::thread::yield_now()).0;
                let oldest = reset.load(SeqCst);
                usize::from(prices.get(&(round % 3).to_string(), slowly) < oldest)
            };
            assert_eq!(run(300, Box::new(step)), 0);
        }
    }

    #[test]
    fn a_reset_does_not_wait_for_a_call_that_is_running() {
        let prices = Prices::default();
        assert_eq!(prices.get("tea", || (prices.reset(), 3).1), 3);
        assert_eq!(prices.get("tea", || 4), 4);
    }
}
