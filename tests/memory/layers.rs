//! What the set, `OnceMap` and `Interner` add to the table needs no memory to be read or dropped.

use quadmap::{Interner, OnceMap, QuadSet};

use crate::meter::Meter;
use crate::support::{race, scaled};

const LEN: usize = scaled(1500, 60);

#[test]
fn iterating_clearing_and_dropping_allocate_nothing() {
    let (mut set, mut once) = (QuadSet::new(), OnceMap::new());
    let (drained, interner) = (OnceMap::new(), Interner::<str>::new());
    race(scaled(4, 2), |_| {
        for key in 0..LEN {
            set.insert(key.to_string());
            for map in [&once, &drained] {
                _ = map.get_or_try_init(key, || (key % 2 == 0).then(|| Box::new(key)).ok_or(()));
            }
            // Short, packed and long strings.
            interner.intern(&format!("{key:width$}", width = key % 3 * 150));
        }
    });

    let meter = Meter::start();
    let counts = [set.iter().count(), interner.iter().count()];
    assert_eq!((counts, set.union(&set).count()), ([LEN; 2], LEN));
    assert_eq!(
        [once.iter().count(), drained.into_iter().count()],
        [LEN / 2; 2]
    );
    set.clear();
    once.clear();
    drop((set, once, interner));
    assert_eq!(meter.allocations(), 0);
}
