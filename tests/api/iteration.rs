//! Each earlier key comes exactly once.

use crate::support::*;

fn filled<M: Store>(keys: u64, room: usize) -> M {
    let map = M::empty(room, Fold::default());
    fill(&map, 0..keys);
    map
}

test_each!(at_every_size: listed);
fn at_every_size<M: Listed>() {
    // Iterating finishes a growth, so each size needs its own map. A map starts to migrate
    // several chunks after 1472 and 5888 keys, and an interner after 2040 and 8184.
    let large = [1471..1478, 2039..2050, 5887..5894, 8187..8194]
        .into_iter()
        .flatten();
    for len in scaled_list((0..=300).chain(large), [0, 1, 8, 29, 57]) {
        let map = filled::<M>(len, len as usize);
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
    for len in scaled_list(
        (0..=300).chain(5887..5894).chain(8187..8194),
        [0, 1, 8, 29, 57],
    ) {
        let pairs = filled::<M>(len, len as usize).into_pairs();
        assert_eq!(pairs.len() as u64, len);
        assert!(sorted(pairs).into_iter().eq((0..len).map(|key| (key, key))));
    }
}

test_each!(while_the_loop_grows_the_map: listed);
fn while_the_loop_grows_the_map<M: Listed>() {
    let room = scaled(1500, 100);
    for len in scaled_list(1..=300, [1, 7, 29]) {
        let map = filled::<M>(len, room as usize);
        let mut later = len..room;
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

test_each!(around_each_growth: QuadMap, QuadSet);
fn around_each_growth<M: Map>() {
    let mut brink = 1;
    while brink < scaled(30_000, 50) {
        brink = filled::<M>(brink + 1, 0).capacity() as u64;
        for len in brink - scaled(1, 0)..brink + scaled(4, 2) {
            let pairs = (0..len).map(|key| (key, key));
            assert!(
                sorted(filled::<M>(len, 0).list())
                    .into_iter()
                    .eq(pairs.clone())
            );
            assert!(
                sorted(filled::<M>(len, 0).into_pairs())
                    .into_iter()
                    .eq(pairs)
            );
        }
    }
}

test_each!(ends_although_each_key_adds_another: QuadMap, QuadSet);
fn ends_although_each_key_adds_another<M: Map>() {
    let map = M::with_capacity_and_hasher(scaled(100_000, 300), Fold::default());
    fill(&map, 0..10);
    assert_eq!(
        map.list()
            .inspect(|&(key, _)| fill(&map, [key + 10]))
            .count(),
        10
    );
}

// The lost insert's cell is used again, or else passed over.
test_each!(past_the_cell_of_a_lost_race: maps);
fn past_the_cell_of_a_lost_race<M: Map>() {
    let len = scaled(5000, 50);
    for lost in [0, 1, len / 2, len - 1] {
        let map = M::with_capacity_and_hasher(2 * len as usize, Fold::default());
        fill(&map, 0..lost);
        map.put_by(Path::Lazy, lost, || *map.put(lost, || lost));
        fill(&map, lost..len);
        let pairs = (0..len).map(|key| (key, key));
        assert!(sorted(map.list()).into_iter().eq(pairs.clone()));
        assert!(sorted(map.clone().list()).into_iter().eq(pairs.clone()));
        assert!(sorted(map.into_pairs()).into_iter().eq(pairs));
    }
}
