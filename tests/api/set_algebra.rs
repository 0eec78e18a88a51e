//! Relations and operations between sets give what std's do.

use std::collections::HashSet;

use quadmap::QuadSet;

use crate::support::{scaled, sorted};

#[test]
fn every_pair_of_small_sets() {
    const ITEMS: u8 = scaled(5, 2);
    let items = |mask: u8| (0..ITEMS).filter(move |item| mask >> item & 1 == 1);
    for (left, right) in (0..1 << ITEMS).flat_map(|a| (0..1 << ITEMS).map(move |b| (a, b))) {
        let [a, b] = &[left, right].map(|mask| items(mask).collect::<QuadSet<_>>());
        let [std_a, std_b] = &[left, right].map(|mask| items(mask).collect::<HashSet<_>>());
        assert_eq!(a.is_subset(b), std_a.is_subset(std_b));
        assert_eq!(a.is_superset(b), std_a.is_superset(std_b));
        assert_eq!(a.is_disjoint(b), std_a.is_disjoint(std_b));
        macro_rules! check {
            ($($call:ident $operator:tt),*) => {$(
                let (ours, expected) = (a.$call(b), sorted(std_a.$call(std_b)));
                let (least, most) = ours.size_hint();
                assert!((least..=most.unwrap_or(usize::MAX)).contains(&expected.len()));
                assert_eq!(sorted(ours.clone()), expected);
                assert_eq!(sorted(&(a $operator b)), expected);
            )*};
        }
        check!(union |, intersection &, difference -, symmetric_difference ^);
    }
}

#[test]
fn a_union_loses_no_item_that_is_copied_across_meanwhile() {
    let len = scaled(1000, 50);
    for split in [len / 4, len - len / 4] {
        let (a, b): (QuadSet<_>, QuadSet<_>) = ((0..split).collect(), (split..len).collect());
        let mut union = a.union(&b);
        let first = union.next();
        a.insert_many(0..len);
        b.insert_many(0..len);
        let seen: HashSet<_> = first.into_iter().chain(union).collect();
        assert_eq!(seen.len(), len);
    }
}
