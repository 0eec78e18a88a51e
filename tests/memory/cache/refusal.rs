//! Calls that take entries away or only look at them, while the allocator refuses.

use quadmap::Cache;

use super::{Census, alone};
use crate::allocator::failing_from;
use crate::support::{Weak, scaled};

const KEYS: u64 = scaled(600, 12);

/// Runs `call`, and fails all of its allocations.
fn refusing<R>(call: impl FnOnce() -> R) -> R {
    failing_from(0, call).0
}

#[test]
fn iterating_sweeping_removing_clearing_and_dropping_do_without_memory() {
    alone!();
    // An iterator holds four keys of one hash inline.
    for hasher in [Weak::Sound, Weak::Modulo(KEYS / 4)] {
        let census = Census::default();
        let cache = Cache::with_capacity_and_hasher(KEYS as usize, hasher);
        (0..KEYS).for_each(|key| cache.insert(key, census.value()));
        let sum = refusing(|| cache.iter().map(|(key, _)| key + 1).sum::<u64>());
        assert_eq!(sum, (1..=KEYS).sum::<u64>());

        let mut shown = [0; KEYS as usize];
        let keep = |&key: &u64, _: &_| {
            shown[key as usize] += 1;
            key % 2 == 0
        };
        refusing(|| cache.retain(keep));
        assert_eq!(shown, [1; KEYS as usize]);
        assert!((0..KEYS).all(|key| cache.contains_key(&key) == (key % 2 == 0)));

        assert!(refusing(|| cache.remove(&0)).is_some());
        refusing(|| cache.clear());
        assert_eq!((cache.len(), cache.iter().count()), (0, 0));
        // What could not be dropped then is dropped when there is memory again.
        cache.reclaim();
        assert_eq!(census.live(), 0);

        (0..2 * KEYS).for_each(|key| cache.insert(key, census.value()));
        refusing(|| drop(cache));
        assert_eq!(census.live(), 0);
    }
}
