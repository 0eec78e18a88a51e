//! The crate's own hashers.

use std::collections::HashSet;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Mutex;

use quadmap::{DefaultHashBuilder, FastHashBuilder, QuadMap};

use crate::support::{race, scaled};

#[test]
fn the_fast_hasher_is_seeded_and_keeps_its_seeds_to_itself() {
    let hasher = FastHashBuilder::new();
    assert_ne!(
        hasher.hash_one("key"),
        foldhash::fast::FixedState::default().hash_one("key")
    );
    let shown = format!("{hasher:?} {:?}", hasher.build_hasher());
    assert!(!shown.contains(|c: char| c.is_ascii_digit()), "{shown}");
}

/// foldhash multiplies by zero when a key's second word equals a shared seed. So with
/// the published seeds, these keys collide however the other seed is drawn.
#[test]
#[cfg(target_pointer_width = "64")]
fn keys_that_collide_under_published_seeds_do_not_collide() {
    fn distinct_hashes(hasher: impl BuildHasher, word: u64) -> usize {
        let hashes = (0..100_u64).map(|first| hasher.hash_one((first, word)));
        hashes.collect::<HashSet<_>>().len()
    }
    let shown = format!("{:?}", foldhash::SharedSeed::global_fixed());
    let mut numbers = shown.split(|c: char| !c.is_ascii_digit());
    let word = numbers.find_map(|number| number.parse().ok()).unwrap();
    let published = foldhash::fast::FixedState::with_seed(7);
    assert_eq!(distinct_hashes(published, word), 1);
    assert_eq!(distinct_hashes(FastHashBuilder::new(), word), 100);
}

#[test]
fn every_thread_and_every_way_of_hashing_agree() {
    #[allow(clippy::manual_hash_one, reason = "the two are compared")]
    fn check(hasher: impl BuildHasher + Sync) {
        let key = (1_u8, 2_u16, 3_u32, 4_u64, 5_u128, 6_usize, "seven");
        let hashes = Mutex::new(HashSet::new());
        race(4, |_| {
            let mut state = hasher.build_hasher();
            key.hash(&mut state);
            let both = [state.finish(), hasher.hash_one(key)];
            hashes.lock().unwrap().extend(both);
        });
        assert_eq!(hashes.into_inner().unwrap().len(), 1);
    }
    check(DefaultHashBuilder::new());
    check(FastHashBuilder::new());
}

#[test]
fn a_static_map_takes_the_fast_hasher() {
    static MAP: QuadMap<u64, u64, FastHashBuilder> = QuadMap::with_hasher(FastHashBuilder::new());
    let keys = 0..scaled(10_000, 100);
    MAP.insert_many(keys.clone().map(|key| (key << 32, key)));
    assert!(keys.into_iter().all(|key| MAP[&(key << 32)] == key));
}

/// A constant may not hold a plain reference to the key on the minimum Rust version.
#[test]
fn hashers_and_empty_maps_are_constants() {
    const HASHERS: (DefaultHashBuilder, FastHashBuilder) =
        (DefaultHashBuilder::new(), FastHashBuilder::new());
    let maps = [const { QuadMap::<u8, u8>::new() }; 2];
    assert_eq!(maps[1].hasher().hash_one(7), HASHERS.0.hash_one(7));
    assert_eq!(
        FastHashBuilder::default().hash_one(7),
        HASHERS.1.hash_one(7)
    );
}
