//! A collection is resident by its entries.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::{fs, thread};

use crossbeam_utils::CachePadded;
use quadmap::{FastHashBuilder, FixedMap, QuadMap};

use crate::{alone, resident, weighed};

type Map<V = u64> = QuadMap<u64, V, FastHashBuilder>;

fn presized<V>(capacity: usize) -> Map<V> {
    Map::with_capacity_and_hasher(capacity, FastHashBuilder::new())
}

fn fill(map: &Map, keys: Range<u64>) {
    keys.for_each(|key| assert!(map.insert(key, key).is_ok()));
}

alone! {
    /// It is weighed after every 250 keys, so in the middle of each growth too.
    fn a_grown_map_gives_its_outgrown_indexes_back() {
        let (before, map) = (resident(), Map::default());
        let (mut len, mut capacity, mut grew_at) = (0, 0, 0);
        while len < 1_530_000 {
            let step = if len > 100_000 && len < 1_500_000 { 10_000 } else { 250 };
            fill(&map, len..len + step);
            len += step;
            if map.capacity() > capacity {
                (capacity, grew_at) = (map.capacity(), len);
            }
            let most = match len {
                ..20_000 => continue,
                20_000..1_000_000 => 48,
                _ if len < grew_at + grew_at / 500 => 38,
                _ => 32,
            };
            let bytes = resident() - before;
            assert!(bytes <= most * len as usize, "{bytes} bytes for {len} pairs");
        }
        assert!(grew_at > 1_000_000);
    }

    fn threads_that_come_and_go_keep_a_map_within_its_bound() {
        let (before, map) = (resident(), Map::default());
        fill(&map, 0..1_500_000);
        let full = map.capacity() as u64;
        fill(&map, 1_500_000..full);
        for start in (full..).step_by(47).take(64) {
            thread::scope(|threads| _ = threads.spawn(|| fill(&map, start..start + 47)));
            let bytes = resident() - before;
            assert!(bytes <= 38 * map.len(), "{bytes} bytes for {} pairs", map.len());
        }
    }

    /// The inserts stop in the migration, at its last chunk, or while the old index is given back.
    fn finishing_a_growth_gives_the_outgrown_index_back() {
        let finishers: [fn(&mut Map); 3] =
            [|map| map.reserve(0), |map| _ = map.remove(&0), Map::clear];
        let chunks = presized::<u64>(100_000).slots().div_ceil(1024) as u64;
        let mut sizes = Vec::new();
        for inserts in [1, chunks - 1, chunks, chunks + 1, 2 * chunks] {
            for finish in finishers {
                let mut map = presized(100_000);
                fill(&map, 0..map.capacity() as u64 + inserts);
                finish(&mut map);
                sizes.push(map.allocated_bytes());
            }
        }
        assert!(sizes.iter().all(|size| Some(size) == sizes.last()), "{sizes:?}");
    }

    fn full_maps_take_their_documented_bytes() {
        const LEN: u64 = 1_000_000;
        let (map, bytes) = weighed(|| {
            let map = presized(LEN as usize);
            fill(&map, 0..LEN);
            map
        });
        assert!(bytes <= 26 * map.len(), "{bytes}");
        let (fixed, bytes) = weighed(|| {
            let fixed = FixedMap::with_capacity_and_hasher(LEN as usize, FastHashBuilder::new());
            assert!((0..LEN).all(|key| fixed.insert(key, key).is_ok()));
            fixed
        });
        assert!(bytes <= 22 * fixed.len(), "{bytes}");
    }

    fn values_of_a_large_alignment_make_no_room_resident() {
        let (_map, bytes) = weighed(|| {
            let map = presized::<CachePadded<AtomicU64>>(1_000_000);
            map.get_or_insert_with(0, CachePadded::default);
            map
        });
        assert!(bytes < 256 << 10, "{bytes}");

        // Nor does a growth, which adds three times the cells.
        let map = Map::<CachePadded<AtomicU64>>::default();
        let add = |key| _ = map.get_or_insert_with(key, CachePadded::default);
        (0..5888).for_each(add);
        let ((), bytes) = weighed(|| add(5888));
        assert!(map.capacity() > 20_000 && bytes < 512 << 10, "{bytes}");
    }

    fn barely_used_maps_take_no_more_than_stds() {
        let mut kept = Vec::new();
        for capacity in [3_000_000, 300_000, 60_000] {
            let ours = |_| {
                let map = presized(capacity);
                fill(&map, 0..10);
                map
            };
            let std = |_| {
                let mut map = HashMap::with_capacity(capacity);
                map.extend((0..10_u64).map(|key| (key, key)));
                map
            };
            let ours = weighed(|| Vec::from_iter((0..20).map(ours)));
            let std = weighed(|| Vec::from_iter((0..20).map(std)));
            assert!(ours.1 <= std.1, "room for {capacity}: {} to {}", ours.1, std.1);
            kept.push((ours, std));
        }
    }

    fn calls_on_a_barely_used_map_leave_it_so() {
        let mut map = presized(10_000_000);
        let ((), bytes) = weighed(|| map.clear());
        assert!(bytes < 16 << 10, "{bytes}");
        let (_clones, bytes) = weighed(|| {
            fill(&map, 0..10);
            map.clear();
            fill(&map, 0..10);
            map.retain(|key, _| key % 2 == 0);
            map.remove(&0);
            assert_eq!((map.probe_stats().len(), map.drain().count()), (4, 4));
            let fixed = FixedMap::with_capacity(10_000_000);
            assert!(fixed.insert(0_u64, 0_u64).is_ok());
            (map.clone(), fixed.clone(), fixed)
        });
        assert!(bytes < 1 << 20, "{bytes}");
    }

    /// Reading a page that is not resident takes a fault, though it adds no memory.
    fn clearing_a_barely_used_map_does_not_visit_its_room() {
        let faults = || {
            let stat = fs::read_to_string("/proc/self/stat").unwrap();
            let fields = stat.rsplit_once(')').unwrap().1;
            fields.split_whitespace().nth(7).unwrap().parse::<usize>().unwrap()
        };
        let mut map = presized(10_000_000);
        fill(&map, 0..10);
        let before = faults();
        map.retain(|&key, _| key < 5);
        assert!((0..10).all(|key| map.contains_key(&key) == (key < 5)));
        map.clear();
        assert!((0..10).all(|key| !map.contains_key(&key)));
        assert!(faults() - before < 200, "{}", faults() - before);
    }

    /// The first of these numbers is as large as one string allows. What is resident is a few pages,
    /// and a counter for every 250 or so numbers.
    #[cfg(feature = "serde")]
    fn a_loaded_interner_is_resident_by_its_strings() {
        for last in [32_767, 32_000, 16_000, 4000] {
            let json = format!("[{}]", vec![format!(r#"[[{last},"a"]]"#); 260].join(","));
            let load = || serde_json::from_str::<Vec<quadmap::Interner>>(&json).unwrap();
            let (all, bytes) = weighed(load);
            assert_eq!(serde_json::to_string(&all[0]).unwrap(), format!(r#"[[{last},"a"]]"#));
            assert!(bytes < all.len() * (96 << 10), "{last}: {bytes}");
            std::mem::forget(all);
        }
    }

    /// Every other map is dropped, so that no two mappings can merge.
    #[cfg(target_pointer_width = "64")]
    fn mappings_stay_far_below_the_limit_of_a_process() {
        // SAFETY: it only sets a limit. The allocator then makes no mapping for each block.
        #[cfg(target_env = "gnu")]
        unsafe { libc::mallopt(libc::M_MMAP_MAX, 0) };
        let mut maps = Vec::from_iter((0..20_000).map(|_| Some(QuadMap::with_capacity(60_000))));
        maps.iter_mut().step_by(2).for_each(|map| *map = None);
        assert!(maps.iter().flatten().all(|map| map.insert(0_u8, ()).is_ok()));
        let mappings = fs::read_to_string("/proc/self/maps").unwrap().lines().count();
        assert!(mappings < 4500, "{mappings}");
    }
}
