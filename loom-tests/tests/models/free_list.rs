//! Handles that come back, after a lost race, are used again exactly once.

use std::hash::BuildHasher;

use quadmap_loom_tests::Builder;

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::maps::Keys::{Colliding, Spread};
use crate::support::maps::{Calls, Fixed, fixed, growing};
use crate::support::{Race, Value};

/// An empty map with slots enough for a window, so that an insert remembers the slot that it found
/// empty, and takes a handle before it learns that it has lost.
fn wide(capacity: usize) -> Fixed {
    let builder = Builder::new().capacity(capacity).epsilon(0.9);
    builder.hasher(Spread).build_fixed().unwrap()
}

/// Runs `lose`, which must push the first handle on the free list of `map`.
fn starting_the_free_list(map: &Fixed, lose: impl FnOnce()) {
    let bytes = map.allocated_bytes();
    lose();
    assert!(map.allocated_bytes() > bytes, "no free list was allocated");
}

/// A map whose only room is `free` handles on its free list. It holds as many keys, from `free + 1` on.
fn with_free_handles(free: u32) -> Fixed {
    /// Loses the race for `key`, and goes on to the next key while it still holds the handle. That
    /// is the last of its block, so it cannot go back there.
    fn lose_from(map: &Fixed, key: u32) {
        let eq = |&stored: &u32| {
            if stored == key && key < map.capacity() as u32 {
                lose_from(map, key + 1);
            }
            stored == key
        };
        let _ = map.get_or_insert_hashed(map.hasher().hash_one(key), eq, || {
            map.put(key);
            (key, Value::new(key))
        });
    }
    let map = wide(2 * free as usize);
    starting_the_free_list(&map, || lose_from(&map, free + 1));
    map
}

/// Whatever the race left out of `1..=capacity` still fits, and nothing more does.
fn assert_no_handle_lost(map: &Fixed) {
    let capacity = map.capacity() as u32;
    (1..=capacity).for_each(|key| assert_ne!(map.put(key), "full"));
    assert_eq!(map.put(capacity + 1), "full");
    map.assert_holds(capacity);
}

/// Key 2 may go in the cell that the other thread filled and emptied.
#[test]
fn a_lost_handle_is_reused_by_another_thread() {
    Race::new(Preemptions(2), || fixed(Colliding, 3, 0))
        .thread(|map| map.put_all(&[1, 2]))
        .thread(|map| map.put(1))
        .after(assert_no_handle_lost)
        .outcomes(&["won+won lost", "lost+won won"]);
}

/// Loses the race for `key` to its own closure, after it has found the slot empty.
fn lose(map: &Fixed, key: u32) {
    let _ = map.get_or_insert_with(key, || {
        map.put(key);
        Value::new(key)
    });
}

/// The loser's handle is the last one taken, so it goes back to its block and on to key 2.
#[test]
fn a_block_passes_a_cell_from_its_loser_to_its_taker() {
    Race::new(Preemptions(2), || wide(3))
        .thread(|map| {
            lose(map, 1);
            map.look(1)
        })
        .thread(|map| map.put(2))
        .after(assert_no_handle_lost)
        .outcomes(&["found won"]);
}

/// A map of 4 that holds the keys 1 and 2, and whose free list is empty again.
fn with_an_empty_free_list() -> Fixed {
    let map = wide(4);
    starting_the_free_list(&map, || lose(&map, 1));
    assert_eq!(map.put(2), "won");
    map
}

/// The list exists already, so nothing but its element orders the two uses of the cell.
#[test]
fn the_free_list_passes_a_cell_from_its_loser_to_its_taker() {
    Race::new(Preemptions(1), with_an_empty_free_list)
        .thread(|map| {
            lose(map, 3);
            map.look(3)
        })
        .thread(|map| map.put(4))
        .after(assert_no_handle_lost)
        .outcomes(&["found won", "found full"]);
}

#[test]
fn a_lost_handle_is_reused_before_the_map_grows() {
    Race::new(Preemptions(3), || growing(Colliding, 2, 0))
        .thread(|map| map.put(1))
        .thread(|map| map.put(1))
        .after(|map| assert_eq!((map.put(2), map.capacity()), ("won", 2)))
        .outcomes(&["won lost", "lost won"]);
}

/// Each thread may lose its second key. They race to allocate the list, for its one element, and
/// to add a row.
#[test]
fn two_losers_push_at_once() {
    Race::new(Preemptions(2), || fixed(Spread, 4, 0))
        .thread(|map| map.put_all(&[1, 2]))
        .thread(|map| map.put_all(&[2, 1]))
        .after(assert_no_handle_lost)
        .outcomes(&[
            "won+lost won+lost",
            "won+won lost+lost",
            "lost+lost won+won",
        ]);
}

#[test]
fn two_threads_pop_a_handle_each() {
    Race::new(Preemptions(5), || with_free_handles(2))
        .thread(|map| map.put(1))
        .thread(|map| map.put(2))
        .after(assert_no_handle_lost)
        .outcomes(&["won won"]);
}

#[test]
fn two_threads_race_to_pop_one_handle() {
    Race::new(Exhaustive, || with_free_handles(1))
        .thread(|map| map.put(1))
        .thread(|map| map.put(3))
        .after(|map| assert_eq!((map.len(), map.put(4)), (2, "full")))
        .outcomes(&["won full", "full won"]);
}

#[test]
fn pops_race_a_push() {
    Race::new(Preemptions(1), || with_free_handles(3))
        .thread(|map| map.put(1))
        .thread(|map| map.put(1))
        .thread(|map| map.put(2))
        .after(assert_no_handle_lost)
        .outcomes(&["won lost won", "lost won won"]);
}

/// Key 1 is stored before the last free handle goes, so a late insert of it is not refused.
#[test]
fn a_map_whose_free_list_runs_out_serves_a_key_stored_before() {
    Race::new(Preemptions(2), || with_free_handles(2))
        .thread(|map| map.put_all(&[1, 2]))
        .thread(|map| map.put(1))
        .after(assert_no_handle_lost)
        .outcomes(&["won+won lost", "won+full lost", "lost+won won"]);
}

/// A map without stored hashes lists a block by its count and the free list. A handle may be popped,
/// filled and counted meanwhile, and a key that was found must not be passed over as free.
#[test]
fn iteration_races_a_pop() {
    Race::new(Preemptions(2), || with_free_handles(1))
        .thread(|map| map.put(1))
        .thread(|map| format!("{}+{}", map.look(1), map.list()))
        .outcomes(&["won absent+2", "won absent+12", "won found+12"]);
}

/// The loser's cell is filled and emptied again before its handle is pushed, and must never be read.
#[test]
fn iteration_races_a_push() {
    Race::new(Preemptions(2), with_an_empty_free_list)
        .thread(|map| {
            lose(map, 3);
            map.look(3)
        })
        .thread(|map| map.list())
        .outcomes(&["found 12", "found 123"]);
}
