//! Systems on which `madvise` is refused, or reports success and does nothing.

use std::fmt::Debug;

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_K, BPF_LD, BPF_RET, BPF_W, sock_filter, sock_fprog};
use quadmap::{FixedMap, OnceMap, QuadMap, QuadSet};

use crate::alone;

/// From now on, `madvise` does nothing in this thread, and returns this error number, or 0.
fn answer_madvise_with(errno: i32) {
    let step = |code: u32, k, jf| sock_filter {
        code: code as u16,
        jt: 0,
        jf,
        k,
    };
    let mut filter = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ | BPF_K, libc::SYS_madvise as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | errno as u32, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = sock_fprog {
        len: filter.len() as u16,
        filter: filter.as_mut_ptr(),
    };
    // SAFETY: the program is whole, and restricts only this test's own process.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
        assert_eq!(
            libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program),
            0
        );
    }
}

/// Each way of emptying must leave no key to be found, and room for the keys again.
fn assert_emptied<C: Debug>(
    mut collection: C,
    insert: fn(&C, u32) -> bool,
    contains: fn(&C, u32) -> bool,
    ways: &[fn(&mut C)],
) {
    for empty in ways {
        assert!((0..3).all(|key| insert(&collection, key)));
        empty(&mut collection);
        assert!(
            (0..3).all(|key| !contains(&collection, key)),
            "{collection:?}"
        );
    }
}

fn barely_used_collections_are_emptied() {
    macro_rules! ways {
        ($($argument:tt)*) => {
            &[
                |it| it.clear(),
                |it| _ = it.drain().count(),
                |it| it.retain(|$($argument)*| false),
                |it| (0..3).for_each(|key| _ = it.remove(&key)),
            ]
        };
    }
    for room in [56_019, 1_000_000] {
        assert_emptied(
            QuadMap::with_capacity(room),
            |map, key| map.insert(key, Box::new(key)).is_ok(),
            |map, key| map.contains_key(&key),
            ways!(_, _),
        );
        assert_emptied(
            FixedMap::with_capacity(2 * room),
            |map, key| map.insert(key, Box::new(key)).is_ok(),
            |map, key| map.contains_key(&key),
            ways!(_, _),
        );
        assert_emptied(
            QuadSet::with_capacity(room),
            |set, key| set.insert(key),
            |set, key| set.contains(&key),
            ways!(_),
        );
        assert_emptied(
            OnceMap::with_capacity(room),
            |map, key| **map.get_or_init(key, || Box::new(key)) == key,
            |map, key| map.contains_key(&key),
            ways!(_, _),
        );
    }
    // Enough removals that some of them rebuild the index.
    let mut map = QuadMap::with_capacity(56_019);
    for key in 0..30_000 {
        assert!(map.insert(key, Box::new(key)).is_ok());
        assert!(map.remove(&key).is_some() && !map.contains_key(&key));
    }
}

/// The bytes of a map that has outgrown a mapped index, and the bytes of that index.
fn outgrow() -> (usize, usize) {
    let map = QuadMap::with_capacity(100_000);
    let (full, index) = (map.capacity(), 4 * map.slots());
    map.insert_many((0..=full).map(|key| (key, ())));
    map.reserve(0);
    assert!((0..=full).all(|key| map.contains_key(&key)));
    (map.allocated_bytes(), index)
}

fn pages_that_stay_are_counted(errno: i32) {
    let (given_back, index) = outgrow();
    answer_madvise_with(errno);
    assert_eq!(outgrow().0 - given_back, index / (64 << 10) * (64 << 10));
}

alone! {
    fn no_answer_depends_on_advice_that_is_ignored() {
        pages_that_stay_are_counted(0);
        barely_used_collections_are_emptied();
    }

    /// This is the answer for locked memory.
    fn no_answer_depends_on_advice_that_is_refused() {
        pages_that_stay_are_counted(libc::EINVAL);
        barely_used_collections_are_emptied();
    }
}
