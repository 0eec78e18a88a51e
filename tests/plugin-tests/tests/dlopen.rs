//! Collections that are shared between two copies of the crate in one process.

use std::env::{self, consts};
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{LazyLock, mpsc};
use std::thread;
use std::time::Duration;

use libloading::Library;
use quadmap_plugin_tests::{CAPACITY, Calls, CollectionCalls, Once, QUADMAP_CALLS};

/// The host's calls, and the plugin's.
fn copies() -> [&'static Calls; 2] {
    static PLUGIN: LazyLock<Library> = LazyLock::new(|| {
        let (prefix, suffix) = (consts::DLL_PREFIX, consts::DLL_SUFFIX);
        let name = format!("{prefix}quadmap_plugin_tests{suffix}");
        // SAFETY: it is this package's library, which runs nothing when it is loaded.
        unsafe { Library::new(env::current_exe().unwrap().with_file_name(name)) }.unwrap()
    });
    // SAFETY: the same compiler run made the symbol as a `Calls`, and the library stays loaded.
    let plugin = unsafe { &**PLUGIN.get::<*const Calls>(b"QUADMAP_CALLS").unwrap() };
    [&QUADMAP_CALLS, plugin]
}

/// The deadline only turns a hang into a failure.
fn without_hanging(test: fn()) {
    let (done, finished) = mpsc::channel();
    thread::spawn(move || {
        test();
        done.send(())
    });
    finished.recv_timeout(Duration::from_secs(120)).unwrap();
}

fn share<S: BuildHasher>(maker: &CollectionCalls<S>, guest: &CollectionCalls<S>) {
    let (all, keys) = ((maker.new)(), CAPACITY as u64);
    let hashes = [&all, &(guest.new)()].map(|all| all.map.hasher().hash_one(7));
    assert_ne!(hashes[0], hashes[1], "there is only one copy");

    assert_eq!((guest.find)(&all, 0), [false; 5]);
    // The guest has the first key and the last half, so it both starts the tables and grows them.
    for key in 0..keys {
        let (first, second) = match key {
            1..1000 => (maker, guest),
            _ => (guest, maker),
        };
        let symbol = (first.add)(&all, key);
        assert_eq!((second.find)(&all, key), [true; 5], "key {key}");
        assert_eq!((second.add)(&all, key), symbol);
    }
    for calls in [maker, guest] {
        assert!((0..keys).all(|key| (calls.find)(&all, key) == [true; 5]));
    }
    assert_eq!([all.map.len(), all.fixed.len()], [CAPACITY; 2]);
    assert_eq!([all.set.len(), all.once.len()], [CAPACITY; 2]);
    assert_eq!(all.interner.len(), CAPACITY);
}

#[test]
fn each_copy_finds_the_keys_of_the_other() {
    let [host, plugin] = copies();
    for (maker, guest) in [(host, plugin), (plugin, host)] {
        share(&maker.default, &guest.default);
        share(&maker.fast, &guest.fast);
    }
}

#[test]
fn an_initialiser_that_asks_for_its_own_key_through_the_other_copy_panics() {
    without_hanging(|| {
        let [host, plugin] = copies();
        for (outer, inner) in [(host, plugin), (plugin, host)] {
            let map = Once::new();
            let init = || (inner.get_or_init)(&map, 0, &|| 1).unwrap_or(2);
            assert_eq!((outer.get_or_init)(&map, 0, &init), Some(2));
        }
    });
}

/// With this many threads, some have the same number in one copy as others have in the other, and
/// some sleep on the waiters' lock.
#[test]
fn threads_in_either_copy_wait_for_one_initialiser() {
    const KEYS: u64 = 2000;
    without_hanging(|| {
        let (map, runs) = (Once::new(), AtomicU64::new(0));
        let work = |calls: &Calls| {
            for key in 0..KEYS {
                let init = || {
                    runs.fetch_add(1, SeqCst);
                    thread::sleep(Duration::from_micros(50));
                    key
                };
                assert_eq!((calls.get_or_init)(&map, key, &init), Some(key));
            }
        };
        thread::scope(|threads| {
            for calls in copies().repeat(16) {
                threads.spawn(|| work(calls));
            }
        });
        assert_eq!(runs.into_inner(), KEYS);
    });
}
