//! Collections in a `static`.

use std::sync::LazyLock;

use loom::sync::Arc;
use loom::thread;
use quadmap::{Cache, Interner, OnceMap, QuadMap};

use crate::race::{Search, report, search};

loom::lazy_static! {
    static ref MAP: QuadMap<u32, String> = QuadMap::new();
    static ref ONCE_MAP: OnceMap<u32, String> = OnceMap::new();
    static ref INTERNER: Interner = Interner::new();
    static ref CACHE: Cache<u32, String> = Cache::with_capacity(4);
}

/// Whoever finds key `seen` expects the other one.
fn two_keys(add: fn(u32), has: fn(u32) -> bool, seen: u32) -> Search {
    search(2000, move || {
        assert!(!has(1), "left from the last execution");
        let writer = thread::spawn(move || (1..=2).for_each(add));
        assert!(!has(seen) || has(3 - seen), "half added");
        writer.join().unwrap();
    })
}

fn check(add: fn(u32), has: fn(u32) -> bool) {
    let (count, message) = two_keys(add, has, 1).unwrap_err();
    assert_eq!(message, "half added");
    report("Planted race found", &[count]);
    report("Exhaustive", &[two_keys(add, has, 2).unwrap()]);
}

#[test]
fn looms_lazy_static_holds_each_type() {
    check(
        |key| _ = MAP.get_or_insert(key, key.to_string()),
        |key| MAP.contains_key(&key),
    );
    check(
        |key| _ = ONCE_MAP.set(key, key.to_string()),
        |key| ONCE_MAP.contains_key(&key),
    );
    check(
        |key| _ = INTERNER.intern(&key.to_string()),
        |key| INTERNER.get(&key.to_string()).is_some(),
    );
    check(
        |key| CACHE.insert(key, key.to_string()),
        |key| CACHE.contains_key(&key),
    );
}

#[test]
fn a_lazy_lock_is_refused_by_name() {
    static MAP: LazyLock<QuadMap<u32, u32>> = LazyLock::new(QuadMap::new);
    let found = two_keys(
        |key| _ = MAP.insert(key, key),
        |key| MAP.contains_key(&key),
        2,
    );
    let (count, message) = found.unwrap_err();
    assert!(message.contains("loom::lazy_static!"), "{message}");
    report("Planted race found", &[count]);
}

/// loom drops a failed model's statics outside the model, where its `Arc` cannot be dropped.
#[test]
#[should_panic(expected = "an ordinary failure")]
fn a_failure_does_not_abort_when_the_values_hold_looms_arc() {
    loom::lazy_static! {
        static ref MAP: QuadMap<u32, Arc<()>> = QuadMap::new();
        static ref ONCE_MAP: OnceMap<u32, Arc<()>> = OnceMap::new();
        static ref CACHE: Cache<u32, Arc<()>> = Cache::with_capacity(4);
    }
    loom::model(|| {
        MAP.get_or_insert(1, Arc::new(()));
        ONCE_MAP.get_or_init(1, || Arc::new(()));
        CACHE.insert(1, Arc::new(()));
        panic!("an ordinary failure");
    });
}
