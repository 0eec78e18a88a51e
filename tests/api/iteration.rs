//! Each earlier key comes exactly once.

use crate::support::*;

fn filled<M: Store>(keys: u64, room: usize) -> M {
    let map = M::empty(room, Fold::default());
    fill(&map, 0..keys);
    map
}

test_each!(at_every_size: listed);
fn at_every_size<M: Listed>() {
    // Iterating finishes a growth, so each size needs its own map. The last are in mid-migration.
    for len in (0..=300).chain(2043..2050).chain(8187..8194) {
        let map: M = filled(len, len as usize);
        let (least, most) = map.list().size_hint();
        assert!(least as u64 <= len && most.is_none_or(|most| len <= most as u64));
        assert!(
            sorted(map.list())
                .into_iter()
                .eq((0..len).map(|key| (key, key)))
        );
    }
}

test_each!(by_value_at_every_size: maps);
fn by_value_at_every_size<M: Map>() {
    for len in (0..=300).chain(8187..8194) {
        let pairs = filled::<M>(len, len as usize).into_pairs();
        assert_eq!(pairs.len() as u64, len);
        assert!(sorted(pairs).into_iter().eq((0..len).map(|key| (key, key))));
    }
}

test_each!(while_the_loop_grows_the_map: listed);
fn while_the_loop_grows_the_map<M: Listed>() {
    for len in 1..=300 {
        let map: M = filled(len, 1500);
        let mut later = len..1500;
        let seen = sorted(map.list().map(|(key, _)| {
            fill(&map, later.by_ref().take(4));
            key
        }));
        assert!(seen.is_sorted_by(|a, b| a < b), "a key came twice");
        assert!(
            seen.into_iter().take(len as usize).eq(0..len),
            "a key was missed"
        );
    }
}
