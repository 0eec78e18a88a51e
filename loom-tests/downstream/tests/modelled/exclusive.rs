//! A map that changes hands by a way that loom cannot see.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use loom::thread;
use quadmap::QuadMap;

use crate::race::search;

/// The model has not shown this thread the other's inserts, but `&mut` must still reach them all.
#[test]
fn shrinking_moves_every_entry_once() {
    static HANDED_OVER: AtomicBool = AtomicBool::new(false);
    let outcome = search(5000, || {
        let (map, token) = (QuadMap::new(), Arc::new(()));
        (0..7).for_each(|key| _ = map.insert(key, Arc::clone(&token)));
        map.reserve(1000);
        let mailbox = Arc::new(Mutex::new(None));
        let (outbox, theirs) = (Arc::clone(&mailbox), Arc::clone(&token));
        let writer = thread::spawn(move || {
            (7..30).for_each(|key| _ = map.insert(key, Arc::clone(&theirs)));
            *outbox.lock().unwrap() = Some(map);
        });
        thread::yield_now();
        let mut received = mailbox.lock().unwrap().take();
        if let Some(map) = &mut received {
            map.shrink_to_fit();
            HANDED_OVER.store(true, Relaxed);
        }
        writer.join().unwrap();
        assert!(received.is_none_or(|map| map.len() == 30 && Arc::strong_count(&token) == 31));
    });
    assert!(outcome.is_ok() && HANDED_OVER.load(Relaxed), "{outcome:?}");
}
