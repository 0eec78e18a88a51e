//! Panics whose payloads panic again when they are dropped.

use std::panic::{self, AssertUnwindSafe};

use super::*;

struct Payload;

impl Drop for Payload {
    fn drop(&mut self) {
        blow(Hook::Drop);
    }
}

/// Runs `call`, and returns whether it panicked. The payload must come out whole.
fn panics<R>(call: impl FnOnce() -> R) -> bool {
    let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| drop(call()))) else {
        return false;
    };
    assert!(payload.is::<Payload>());
    assert_eq!(attempt(|| drop(payload)), None);
    true
}

/// It passes a hook when it is woken and another when it is dropped.
struct HookedWaker(Tracked);

impl Wake for HookedWaker {
    fn wake(self: Arc<Self>) {
        drop(self.0.clone());
    }
}

#[test]
fn nothing_is_dropped_twice_and_no_key_stays_busy() {
    let ledger = Ledger::new();
    let track = |id| ledger.track(id);
    // Its destructor runs user code, whether or not it has been polled.
    let stalled = || {
        let owned = track(0);
        poll_fn(move |_| {
            let _owned = &owned;
            Poll::<Tracked>::Pending
        })
    };
    let poll = |future: Pin<&mut (dyn Future<Output = &Tracked> + '_)>| {
        let waker = Arc::new(HookedWaker(track(0))).into();
        future.poll(&mut Context::from_waker(&waker)).is_ready()
    };
    for fuse in (0..).step_by(scaled(1, 7)) {
        let mut map = OnceMap::with_hasher(Fold::default());
        ledger.arm(fuse, |_| panic::resume_unwind(Box::new(Payload)));
        let shared = panics(|| {
            map.get_or_init(track(1), || ledger.make(1));
            map.get_or_init(track(2), || {
                _ = map.set(track(2), track(2));
                ledger.make(2)
            });
            _ = map.set(track(2), track(2));

            let mut leader = Box::pin(map.get_or_init_async(track(3), stalled()));
            let mut heir = pin!(map.get_or_init_async(track(3), async { ledger.make(3) }));
            let mut passive = pin!(map.wait_async(track(3)));
            assert!(!poll(leader.as_mut()) && !poll(heir.as_mut()) && !poll(passive.as_mut()));
            drop(leader);
            assert!(poll(heir) && poll(passive));
        });
        if shared {
            (1..=3)
                .for_each(|key| assert_eq!(map.get_or_init(track(key), || track(key)).id(), key));
            assert_eq!(map.len(), 3);
        }
        let exclusive = panics(move || {
            map.replace(track(1), track(1));
            map.remove(&track(1));
            map.clone().retain(|key, _| key.id() == 2);
            map.clone().drain().next();
            map.clone().clear();
        });
        let spared = ledger.disarm().is_some();
        assert_eq!(spared, !shared && !exclusive, "a panic was swallowed");
        ledger.close();
        if spared {
            return assert!(fuse > 40);
        }
    }
}
