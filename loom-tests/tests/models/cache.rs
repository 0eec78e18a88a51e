//! Rotation, carrying and clearing, on crossbeam-epoch's own loom build.

use quadmap_loom_tests::Cache;

use crate::support::Bound::Preemptions;
use crate::support::maps::Keys;
use crate::support::{Race, Value};

type Numbers = Cache<u32, Value, Keys>;

/// A cache that has been given the keys `1..=written`. Each generation takes half of `capacity`.
fn cache(capacity: usize, written: u32) -> Numbers {
    let cache = Numbers::with_capacity_and_hasher(capacity, Keys::Colliding);
    (1..=written).for_each(|key| assert_eq!(write(&cache, key), key));
    cache
}

fn write(cache: &Numbers, key: u32) -> u32 {
    cache.get_or_insert_with(key, || Value::new(key)).read()
}

/// "hit" or "miss".
fn read(cache: &Numbers, key: u32) -> &'static str {
    cache.get(&key).map_or("miss", |value| {
        assert_eq!(value.read(), key);
        "hit"
    })
}

fn clear(cache: &Numbers) -> &'static str {
    cache.clear();
    "cleared"
}

#[test]
fn a_reader_races_the_first_generation() {
    Race::new(Preemptions(2), || cache(2, 0))
        .thread(|cache| write(cache, 1))
        .thread(|cache| read(cache, 1))
        .outcomes(&["1 miss", "1 hit"]);
}

#[test]
fn racers_get_the_winners_value() {
    let offer =
        |number| move |cache: &Numbers| cache.get_or_insert_with(1, || Value::new(number)).read();
    Race::new(Preemptions(2), || cache(4, 0))
        .thread(offer(10))
        .thread(offer(20))
        .after(|cache| assert_eq!(cache.len(), 1))
        .outcomes(&["10 10", "20 20"]);
}

#[test]
fn a_key_survives_one_rotation() {
    Race::new(Preemptions(2), || cache(4, 2))
        .thread(|cache| write(cache, 3))
        .thread(|cache| read(cache, 1))
        .after(|cache| assert_eq!(cache.len(), 3))
        .outcomes(&["3 hit"]);
}

/// One rotation must serve both, or the old keys would be retired.
#[test]
fn two_writers_rotate_once() {
    Race::new(Preemptions(1), || cache(4, 2))
        .thread(|cache| write(cache, 3))
        .thread(|cache| write(cache, 4))
        .after(|cache| {
            assert_eq!(cache.len(), 4);
            assert_eq!([3, 4, 1].map(|key| read(cache, key)), ["hit"; 3]);
        })
        .outcomes(&["3 4"]);
}

#[test]
fn two_readers_carry_one_key() {
    Race::new(Preemptions(2), || cache(6, 4))
        .thread(|cache| read(cache, 1))
        .thread(|cache| read(cache, 1))
        .after(|cache| assert_eq!((cache.len(), Value::live(1)), (4, 2)))
        .outcomes(&["hit hit"]);
}

/// The young generation is full, so the carry tries to rotate.
#[test]
fn a_carry_does_not_undo_a_clear() {
    Race::new(Preemptions(2), || cache(2, 2))
        .thread(clear)
        .thread(|cache| read(cache, 1))
        .after(|cache| assert_eq!((cache.len(), read(cache, 1)), (0, "miss")))
        .outcomes(&["cleared hit", "cleared miss"]);
}

#[test]
fn a_clear_races_a_rotation() {
    Race::new(Preemptions(2), || cache(2, 1))
        .thread(clear)
        .thread(|cache| write(cache, 2))
        .after(|cache| assert_eq!(read(cache, 1), "miss"))
        .outcomes(&["cleared 2"]);
}

/// The writer retires key 1 and then drives the epoch on. "freed" shows that the model gets as far
/// as the destructor, and "kept" that a pinned reader holds it off.
#[test]
fn a_generation_is_freed_only_after_its_reader() {
    Race::new(Preemptions(2), || cache(2, 1))
        .thread(|cache| {
            cache.clear();
            (0..3).for_each(|_| crossbeam_epoch::pin().flush());
            if Value::live(1) == 0 { "freed" } else { "kept" }
        })
        .thread(|cache| read(cache, 1))
        .outcomes(&["freed hit", "freed miss", "kept hit", "kept miss"]);
}
