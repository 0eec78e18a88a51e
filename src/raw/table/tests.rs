//! Tests that need to see the slots. The public API is tested in `tests/`.

use std::collections::HashMap;

use super::*;
use crate::math::blocks;
use crate::math::shape::Shape;
use crate::math::slot::{BLANK, FIRST_HANDLE, State, WINDOW};
use crate::raw::storage::chain::Held;

fn insert(table: &Table<u64>, key: u64) {
    assert!(
        table
            .insert(Hash32::mix(key), &mut Some(key), u64::eq)
            .is_ok()
    );
}

/// Takes a handle, as an insert that has stalled does.
fn hold(table: &Table<u64>) -> Held<'_> {
    let taken = table.chain.take_any(Table::<u64>::CELL);
    Held::new(&table.chain, taken.unwrap().0)
}

/// The key in each slot.
fn layout(table: &Table<u64>) -> Vec<Option<u64>> {
    let index = table.chain.root().unwrap().index;
    let keys: HashMap<_, _> = table
        .iter()
        .map(|found| (found.handle, *found.entry))
        .collect();
    let key_of = |state: State| state.handle().map(|handle| keys[&handle]);
    index.states(0..index.len()).map(key_of).collect()
}

/// An order in which each key comes after those that it probed past, if there is one.
fn explain(layout: &[Option<u64>]) -> Option<Vec<u64>> {
    let n = layout.len();
    let (mut order, mut placed) = (Vec::new(), vec![false; n]);
    let mut left: Vec<_> = (0..n).filter_map(|at| Some((at, layout[at]?))).collect();
    while !left.is_empty() {
        let before = left.len();
        left.retain(|&(at, key)| {
            let mut sequence = (0..n).map(|i| (Hash32::mix(key).home(n) + i * i) % n);
            if sequence.find(|&slot| !placed[slot]) == Some(at) {
                placed[at] = true;
                order.push(key);
            }
            !placed[at]
        });
        if left.len() == before {
            return None;
        }
    }
    Some(order)
}

#[test]
fn a_concurrent_fill_has_the_layout_of_some_sequential_one() {
    const KEYS: usize = if cfg!(miri) { 100 } else { 20_000 };
    const THREADS: usize = if cfg!(miri) { 3 } else { 8 };
    for epsilon in [0.25, 0.02] {
        let empty = || Table::with_capacity(Plan::fixed(Some(epsilon), KEYS), KEYS).unwrap();
        let (shared, start) = (empty(), std::sync::Barrier::new(THREADS));
        std::thread::scope(|threads| {
            for thread in 0..THREADS as u64 {
                let (shared, start) = (&shared, &start);
                threads.spawn(move || {
                    start.wait();
                    (thread..KEYS as u64)
                        .step_by(THREADS)
                        .for_each(|key| insert(shared, key));
                });
            }
        });
        let mut concurrent = layout(&shared);

        let replay = empty();
        let order = explain(&concurrent).expect("some order gives this layout");
        assert_eq!(order.len(), KEYS);
        order.into_iter().for_each(|key| insert(&replay, key));
        assert_eq!(layout(&replay), concurrent);

        concurrent.rotate_left(7);
        assert_eq!(explain(&concurrent), None, "the check can fail");
    }
}

/// Under Miri the tests have about 100 keys, so chunks and lanes are smaller there.
#[test]
fn a_test_sized_table_has_several_growths_chunks_and_lanes() {
    for plan in [Plan::growing(None), Plan::numbered(usize::MAX)] {
        let table = Table::new(plan);
        // An insert migrates one chunk, so a growth that outlasts n inserts has more than n.
        let (mut unfinished, mut longest) = (0, 0);
        for key in 0..if cfg!(miri) { 100 } else { 10_000 } {
            insert(&table, key);
            let migrating = table.chain.root().unwrap().next().is_some();
            unfinished = if migrating { unfinished + 1 } else { 0 };
            longest = longest.max(unfinished);
        }
        assert!(
            longest >= 3,
            "{plan:?}: a growth outlasted {longest} inserts"
        );
        assert!(table.chain.generations().count() >= 4, "{plan:?}");
        let shape = table.chain.root().unwrap().shape();
        let lanes = shape.lanes;
        assert!(lanes >= 4, "{plan:?}: {lanes} lanes");
        assert!(blocks::blocks(shape, plan.kind).count() > lanes as usize);
    }
}

/// Zero-sized entries on untouched pages make the largest table cost almost nothing.
#[test]
#[cfg(target_pointer_width = "64")]
#[cfg_attr(miri, ignore = "allocates a huge table")]
fn the_largest_table_is_addressable() {
    let most = crate::MAX_CAPACITY;
    let table = match Table::<()>::with_capacity(Plan::fixed(Some(0.01), most), most) {
        Ok(table) => table,
        Err(error @ TryReserveError::AllocFailed { .. }) => return eprintln!("skipped: {error}"),
        Err(error) => panic!("{error}"),
    };
    assert_eq!(table.capacity(), 1 << 31);
    let root = table.chain.root().unwrap();
    for (hash, handle) in [(0, FIRST_HANDLE), (u32::MAX, root.shape().end - 1)] {
        // SAFETY: these are the table's first and last handles, and an entry has no bytes to fill.
        assert!(unsafe {
            root.index
                .claim(root.walk(Hash32(hash)).slot(), BLANK, Hash32(hash), handle)
        });
        assert_eq!(table.find(Hash32(hash), |()| true).unwrap().handle, handle);
    }
}

/// The vacancy is in the first index, which is final and so is never sealed.
#[test]
fn a_refused_insert_finds_its_key_in_a_later_generation() {
    let table = Table::new(Plan::numbered(24));
    (0..8).for_each(|key| insert(&table, key));
    let mut racing = true;
    // A colliding key makes the insert call `same` in its last walk before it asks for a handle.
    let twin = 0;
    let vacancy = table.entry(Hash32::mix(twin), |_| false).err().unwrap();
    let outcome = vacancy.insert(&mut Some(100), |theirs, ours| {
        if std::mem::take(&mut racing) {
            insert(&table, 8);
            assert!(
                table
                    .insert(Hash32::mix(twin), &mut Some(100), u64::eq)
                    .is_ok()
            );
            (10..24).for_each(|key| insert(&table, key));
        }
        theirs == ours
    });
    assert!(matches!(outcome, Err(Reason::Occupied(winner)) if *winner.entry == 100));
}

/// Handles that are held while later ones are taken leave gaps among the cells.
#[test]
fn gaps_are_passed_over_and_then_filled() {
    let len = if cfg!(miri) { 140 } else { 3000 };
    let rehash: Rehash<'_, u64> = Some(&|&key| Hash32::mix(key));
    for (plan, rehash) in [
        (Plan::growing(None), None),
        (Plan::fixed(None, 2 * len), rehash),
    ] {
        for every in [1, 7, len] {
            let mut table = Table::new(plan);
            table.make_room(plan.first_capacity()).unwrap();
            let mut gaps = Vec::new();
            for key in 0..len {
                gaps.extend((key % every == 0).then(|| hold(&table)));
                insert(&table, key as u64);
            }
            let keys = |entries: Iter<'_, u64>| {
                let mut keys: Vec<_> = entries.map(|found| *found.entry as usize).collect();
                keys.sort_unstable();
                keys
            };
            // The handles are in flight, and then they are on the free list.
            assert!(keys(table.iter()).into_iter().eq(0..len));
            drop(gaps);
            assert!(keys(table.iter()).into_iter().eq(0..len));
            assert_eq!(keys(table.duplicate(rehash).iter()), keys(table.iter()));
            let mut earlier = table.iter();
            let later = earlier.split().unwrap();
            assert_eq!(earlier.count() + later.count(), len);

            assert_eq!(
                table.remove(Hash32::mix(0), |&key| key == 0, rehash),
                Some(0)
            );
            assert_eq!((table.len(), table.chain.taken()), (len - 1, len - 1));
            assert!(keys(table.iter()).into_iter().eq(1..len));
            assert!(
                (1..len as u64).all(|key| table.find(Hash32::mix(key), |&it| it == key).is_some())
            );
        }
    }
}

/// A small table stands in for a huge one, whose handles start as high.
#[test]
fn a_miss_stops_at_its_bound_at_every_width_of_the_handle() {
    const KEYS: u32 = if cfg!(miri) { 98 } else { 980 };
    for width in (11..=32).step_by(if cfg!(miri) { 7 } else { 1 }) {
        for epsilon in [0.25, 0.02] {
            let plan = Plan::fixed(Some(epsilon), KEYS as usize);
            let start = 1 << (width - 1);
            let shape = Shape {
                start,
                end: start + KEYS,
                ..plan.shape(None, KEYS as usize, 8).unwrap()
            };
            let table = Table::new(plan);
            let index = table
                .chain
                .open_as(shape, Table::<u64>::CELL)
                .unwrap()
                .index;
            (0..KEYS).for_each(|key| insert(&table, key.into()));
            let finds = |key| table.find(Hash32::mix(key), |&it| it == key).is_some();
            assert!((0..KEYS.into()).all(finds));
            let mut bounded = 0;
            for absent in (KEYS..2 * KEYS).map(|key| Hash32::mix(key.into())) {
                // SAFETY: a home is in the index.
                let home = unsafe { index.load(absent.home(index.len())) };
                let (reach, mut compared) = (index.encoding.reach(home), 0);
                assert!(table.find(absent, |_| (compared += 1, false).1).is_none());
                // The slow path compares the fast path's candidate again.
                assert!(
                    compared <= reach.saturating_add(1),
                    "{width} bits: {compared} keys"
                );
                bounded += u32::from(reach == WINDOW);
            }
            // The widest handle leaves no bit for a bound.
            let has_bounds = bounded > KEYS * 3 / 4;
            assert_eq!(has_bounds, width < 32, "{width} bits: {bounded} bounds");
        }
    }
}

/// Its CAS would succeed on a slot that had been zeroed, in any index that admits its handle.
#[test]
#[cfg(all(target_os = "linux", not(any(miri, quadmap_trace))))]
fn a_stalled_insert_keeps_less_than_one_more_index_and_only_while_it_is_stalled() {
    let [free, stalled] = [(); 2].map(|()| Table::new(Plan::growing(None)));
    for table in [&free, &stalled] {
        insert(table, 0);
    }
    let held = hold(&stalled);
    for table in [&free, &stalled] {
        (1..200_000).for_each(|key| insert(table, key));
        table.try_reserve(0).unwrap();
    }
    let kept = stalled.allocated_bytes() - free.allocated_bytes();
    assert!(0 < kept && kept < 4 * free.slots(), "{kept} bytes");
    drop(held);
    // The next insert that takes the slow path reuses the handle.
    let same = |theirs: &u64, ours: &u64| theirs == ours;
    assert!(
        stalled
            .insert_slow(Hash32::mix(200_000), None, &mut Some(200_000), same)
            .is_ok()
    );
    stalled.try_reserve(0).unwrap();
    assert!(stalled.allocated_bytes() < free.allocated_bytes() + 1024);
}
