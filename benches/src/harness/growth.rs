//! The sizes at which a `QuadMap` grows, found by watching its `capacity()`.

use std::iter;
use std::ops::Range;

use foldhash::fast::FixedState;
use quadmap::QuadMap;

/// For each growth of a map that starts empty: its entries just before, and its capacity then.
fn growths() -> impl Iterator<Item = (usize, usize)> {
    let (map, mut entries) = (QuadMap::<u64, u64, FixedState>::default(), 0);
    let step = move || {
        let (before, capacity) = (entries, map.capacity());
        entries += entries / 200 + 1;
        for key in before as u64..entries as u64 {
            map.get_or_insert(key, key);
        }
        (map.capacity() != capacity).then_some((before, capacity))
    };
    iter::repeat_with(step).flatten()
}

/// The entries at which a map of about `size` is within 2% of growing, and its capacity then.
pub fn before(size: usize) -> (usize, usize) {
    let near = growths().find(|growth| growth.0 >= size * 7 / 10);
    let (entries, capacity) = near.expect("growth never ends");
    // Several threads may start the growth a little sooner than one.
    (entries - entries / 100, capacity)
}

/// The entries from the last growth before `size` to the next. The peers double, so if that is less
/// than about a doubling, it goes on to a later growth.
pub fn cycle(size: usize) -> Range<usize> {
    let mut start = 1;
    for (entries, _) in growths() {
        if entries < size {
            start = entries.max(1);
        } else if entries >= start * 19 / 10 {
            return start..entries;
        }
    }
    unreachable!("growth never ends")
}

/// The size for round `number` of `count`, when they are evenly spread over `sizes` on a log scale.
pub fn spread(sizes: &Range<usize>, number: usize, count: usize) -> usize {
    let (start, end) = (sizes.start as f64, sizes.end as f64);
    (start * (end / start).powf((number as f64 + 0.5) / count as f64)).round() as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    fn capacity_at(entries: usize) -> usize {
        let map = QuadMap::<u64, u64, FixedState>::default();
        (0..entries as u64).for_each(|key| _ = map.insert(key, key));
        map.capacity()
    }

    #[test]
    fn a_map_before_a_growth_grows_with_3_per_cent_more() {
        for size in [2000, 200_000] {
            let (entries, capacity) = before(size);
            assert_eq!(capacity_at(entries), capacity);
            assert!(capacity_at(entries + entries * 3 / 100 - 1) > capacity);
        }
    }

    #[test]
    fn a_cycle_holds_its_size_and_ends_at_growths() {
        for size in [2000, 50_000] {
            let Range { start, end } = cycle(size);
            assert!(start < size && size <= end && end >= start * 19 / 10);
            for edge in [start, end] {
                assert!(capacity_at(edge) < capacity_at(edge + edge / 100));
            }
        }
        let sizes = [0, 1].map(|number| spread(&(100..1600), number, 2));
        assert_eq!(sizes, [200, 800]);
    }
}
