//! One short use of each type: `cargo run --example tour`.
//!
//! It needs only `quadmap`, so `scripts/check-package` also runs it as a new project's `main.rs`.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use quadmap::{
    Builder, Cache, FastHashBuilder, FixedMap, InsertError, Interner, OnceMap, QuadMap, QuadSet,
};

static HITS: QuadMap<String, AtomicUsize> = QuadMap::new();
static SEATS: FixedMap<u32, &str> = FixedMap::new(1);
static SQUARES: Cache<u64, u64> = Cache::with_capacity(100);

fn main() -> Result<(), Box<dyn Error>> {
    // A map grows under any number of threads, and a reference into it outlives the growth.
    let logins = HITS.get_or_insert_ref("/login", AtomicUsize::default);
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for page in 0..1000 {
                    HITS.get_or_insert_with(format!("/page/{page}"), AtomicUsize::default);
                    logins.fetch_add(1, Relaxed);
                }
            });
        }
    });
    assert_eq!((HITS.len(), logins.load(Relaxed)), (1001, 4000));

    // Keys of your own can take a faster hasher. Overwriting needs `&mut`.
    let builder = Builder::new().capacity(10).hasher(FastHashBuilder::new());
    let mut limits = builder.build_map::<&str, u32>()?;
    assert_eq!(limits.get_or_try_insert_with("depth", || "8".parse())?, &8);
    assert_eq!(limits.replace("depth", 16), Some(8));

    // A set tells the first caller from the rest, and keeps one copy of each item.
    let tags = QuadSet::<Arc<str>>::new();
    assert!(tags.insert("new".into()) && !tags.insert("new".into()));
    let tag = tags.get_or_insert_with("sale", || "sale".into());
    assert_eq!(tags.get("sale"), Some(tag));

    // A fixed map takes exactly its capacity.
    SEATS.insert(1, "window").map_err(InsertError::into_owned)?;
    assert!(SEATS.get_or_insert(2, "aisle").is_err());

    // One initialiser runs per key. A key can also be filled for those who wait for it.
    let ports = OnceMap::<String, u16>::new();
    assert_eq!(ports.get_or_init_ref("http", || 80), &80);
    assert_eq!(ports.get_or_init_ref("http", || 8080), &80);
    thread::scope(|scope| {
        scope.spawn(|| ports.set("ssh".to_owned(), 22));
        assert_eq!(ports.wait("ssh".to_owned()), &22);
    });

    // An interner trades a string for a 4-byte symbol, and back. Its number can index a table.
    let names: Interner = Interner::new();
    let symbol = names.intern("main");
    assert_eq!((&names[symbol], symbol.to_u32()), ("main", 0));

    // A cache evicts keys to stay within its capacity, and can be told to forget one.
    for n in 0..1000 {
        assert_eq!(SQUARES.get_or_insert_with(n, || n * n), n * n);
    }
    assert!(SQUARES.len() <= 100);
    SQUARES.remove(&999);
    assert!(!SQUARES.contains_key(&999));

    println!("{} pages, {} logins", HITS.len(), logins.load(Relaxed));
    Ok(())
}
