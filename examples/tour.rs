//! One short use of each type: `cargo run --example tour`.
//!
//! It needs only `quadmap`, so `scripts/check-package` also runs it as a new project's `main.rs`.

use std::error::Error;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use quadmap::{Builder, Cache, FixedMap, InsertError, Interner, OnceMap, QuadMap, QuadSet, Symbol};

static HITS: QuadMap<String, AtomicU64> = QuadMap::new();

fn main() -> Result<(), Box<dyn Error>> {
    // A map grows under any number of threads, and a reference into it outlives the growth.
    let logins: &AtomicU64 = HITS.get_or_insert_ref("/login", AtomicU64::default);
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for page in 0..1000 {
                    HITS.get_or_insert_with(format!("/page/{page}"), AtomicU64::default);
                    logins.fetch_add(1, Relaxed);
                }
            });
        }
    });
    assert_eq!((HITS.len(), logins.load(Relaxed)), (1001, 4000));

    // A set tells the first caller from the rest.
    let seen: QuadSet<u32> = QuadSet::new();
    assert_eq!([seen.insert(7), seen.insert(7)], [true, false]);

    // A fixed map takes exactly its capacity.
    let seats: FixedMap<u32, &str> = Builder::new().capacity(1).epsilon(0.1).build_fixed()?;
    assert!(seats.insert(1, "window").is_ok());
    assert!(matches!(
        seats.insert(2, "aisle"),
        Err(InsertError::Full(_))
    ));

    // One initialiser runs per key.
    let ports: OnceMap<&str, u16> = OnceMap::new();
    assert_eq!(*ports.get_or_init("http", || 80), 80);
    assert_eq!(*ports.get_or_init("http", || 8080), 80);

    // An interner trades a string for a 4-byte symbol, and back.
    let names: Interner = Interner::new();
    let symbol: Symbol = names.intern("main");
    assert_eq!(names.resolve(symbol), Some("main"));

    // A cache forgets old keys to stay within its capacity.
    let squares: Cache<u64, u64> = Cache::with_capacity(100);
    for n in 0..1000 {
        assert_eq!(squares.get_or_insert_with(n, || n * n), n * n);
    }
    assert!(squares.len() <= 100);

    println!("{} pages, {} logins", HITS.len(), logins.load(Relaxed));
    Ok(())
}
