//! Tests that need to see the slots. The public API is tested in `tests/`.

use super::*;
use crate::math::slot::Hash32;

fn insert(table: &Table<u64>, key: u64) {
    assert!(
        table
            .insert(Hash32::mix(key), &mut Some(key), u64::eq)
            .is_ok()
    );
}

/// The key in each slot.
fn layout(table: &Table<u64>) -> Vec<Option<u64>> {
    let mut keys = vec![None; table.slots()];
    let (mut slots, mut entries) = (table.iter(), table.iter());
    while let Some((_, slot, _)) = slots.next_slot() {
        keys[slot] = entries.next().map(|found| *found.entry);
    }
    keys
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
    const KEYS: usize = 20_000;
    for epsilon in [0.25, 0.02] {
        let empty = || Table::with_capacity(Plan::fixed(Some(epsilon), KEYS), KEYS).unwrap();
        let (shared, start) = (empty(), std::sync::Barrier::new(8));
        std::thread::scope(|threads| {
            for thread in 0..8 {
                let (shared, start) = (&shared, &start);
                threads.spawn(move || {
                    start.wait();
                    (thread..KEYS as u64)
                        .step_by(8)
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

/// Zero-sized entries on untouched pages make the largest table cost almost nothing.
#[test]
#[cfg(target_pointer_width = "64")]
fn the_largest_table_is_addressable() {
    let most = crate::MAX_CAPACITY;
    let table = match Table::<()>::with_capacity(Plan::fixed(Some(0.01), most), most) {
        Ok(table) => table,
        Err(error @ TryReserveError::AllocFailed { .. }) => return eprintln!("skipped: {error}"),
        Err(error) => panic!("{error}"),
    };
    assert_eq!(table.capacity(), 1 << 31);
    let root = table.chain.root().get().unwrap();
    for (hash, handle) in [(0, root.shape.first), (u32::MAX, root.shape.last)] {
        // SAFETY: these are the table's first and last handles, and an entry has no bytes to fill.
        assert!(unsafe { root.start(Hash32(hash)).claim(Hash32(hash), handle) });
        assert_eq!(table.find(Hash32(hash), |()| true).unwrap().handle, handle);
    }
}
