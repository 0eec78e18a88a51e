//! Deliberate faults, which `scripts/sanitize` runs alone to show that each sanitizer is live.

use std::hint::black_box;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::Relaxed};

use quadmap::QuadMap;

use crate::support::{race, wait_until};

#[test]
#[ignore = "leaks"]
fn leak() {
    // On a thread that ends, so that no stale copy of a pointer is left on a stack.
    race(1, |_| std::mem::forget(black_box(QuadMap::from([(1, 1)]))));
}

#[test]
#[ignore = "reads freed memory"]
fn use_after_free() {
    let map = QuadMap::from([(1, 1)]);
    let value: *const u64 = &map[&1];
    drop(map);
    // SAFETY: none. The map is gone.
    black_box(unsafe { value.read_volatile() });
}

/// The racing read is in the library, so this also shows that the library is instrumented and that
/// no suppression covers it.
#[test]
#[ignore = "races"]
fn data_race() {
    let (mut map, turn) = (QuadMap::new(), AtomicUsize::new(0));
    let shared = AtomicPtr::new(&raw mut map);
    race(2, |thread| {
        // Relaxed, so the threads take turns but nothing orders them.
        wait_until(|| turn.load(Relaxed) == thread);
        // SAFETY: none. Both threads take the map for their own.
        let map = unsafe { &mut *shared.load(Relaxed) };
        map.get_or_insert(thread, thread);
        black_box(map.remove(&thread));
        turn.fetch_add(1, Relaxed);
    });
}
