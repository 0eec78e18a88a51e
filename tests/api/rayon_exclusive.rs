//! The parallel iterators that own a collection, or have it to themselves.

use std::cell::Cell;
use std::sync::Barrier;

use quadmap::{FixedMap, QuadMap, QuadSet};
use rayon::prelude::*;

use crate::rayon::in_pools;
use crate::support::{Hook, Ledger, Tracked, attempt, blow, race, scaled, sorted};

const LEN: u64 = scaled(200, 10);

fn collected<T: Ord + Send>(items: impl ParallelIterator<Item = T>) -> Vec<T> {
    sorted(items.collect::<Vec<_>>())
}

/// Maps in which two threads have raced for each key, so that they hold the cells of losers.
fn raced_maps() -> (QuadMap<u64, u64>, FixedMap<u64, u64>) {
    let (map, fixed) = (QuadMap::new(), FixedMap::new(LEN as usize + 2));
    let both_missed = Barrier::new(2);
    race(2, |_| {
        for key in 0..LEN {
            let value = || {
                both_missed.wait();
                key
            };
            map.get_or_insert_with(key, value);
            fixed.get_or_insert_with(key, value).unwrap();
        }
    });
    (map, fixed)
}

#[test]
fn each_entry_comes_once_after_lost_races() {
    in_pools(|| {
        let ((mut map, mut fixed), (mut drained, _)) = (raced_maps(), raced_maps());
        let times = |factor| Vec::from_iter((0..LEN).map(|key| (key, factor * key)));
        map.par_iter_mut().for_each(|(key, value)| *value += key);
        fixed.par_iter_mut().for_each(|(key, value)| *value += key);
        assert_eq!(collected(map.into_par_iter()), times(2));
        assert_eq!(collected(fixed.into_par_iter()), times(2));
        assert_eq!(collected(drained.par_drain()), times(1));

        let mut set = QuadSet::<u64>::from_iter(0..LEN);
        let items = Vec::from_iter(0..LEN);
        assert_eq!(collected(set.clone().into_par_iter()), items);
        assert_eq!(collected(set.par_drain()), items);
    });
}

#[test]
fn a_drain_leaves_the_collection_empty_with_its_room_however_it_ends() {
    let ledger = Ledger::new();
    let mut map = QuadMap::<u64, Tracked>::with_capacity(LEN as usize);
    let mut set = QuadSet::<Tracked>::with_capacity(LEN as usize);
    let room = (map.capacity(), set.capacity());
    for end in ["unused", "early", "whole"] {
        map.extend((0..LEN).map(|key| (key, ledger.track(key))));
        set.extend((0..LEN).map(|item| ledger.track(item)));
        let values = map.par_drain().map(|(_, value)| value);
        let both = values.chain(set.par_drain());
        match end {
            "unused" => drop(both),
            "early" => assert!(both.any(|tracked| tracked.id() == 1)),
            _ => assert_eq!(both.count() as u64, 2 * LEN),
        }
        assert!(map.is_empty() && set.is_empty() && !map.contains_key(&1));
        assert_eq!((map.capacity(), set.capacity()), room, "{end}");
        ledger.close();
    }
}

#[test]
fn a_panic_in_the_work_drops_each_entry_once() {
    fn blow_halfway(tracked: &Tracked) {
        if tracked.id() == LEN / 2 {
            blow(Hook::Closure);
        }
    }
    fn panics(work: impl FnOnce()) {
        assert_eq!(attempt(work), None);
    }
    in_pools(|| {
        let ledger = Ledger::new();
        let pairs = || (0..LEN).map(|key| (key, ledger.track(key)));
        let mut map = QuadMap::<_, _>::from_iter(pairs());
        let mut fixed = FixedMap::<_, _>::from_iter(pairs());
        let mut set = QuadSet::<_>::from_iter(pairs().map(|(_, item)| item));

        panics(|| map.par_iter_mut().for_each(|pair| blow_halfway(pair.1)));
        panics(|| fixed.par_iter_mut().for_each(|pair| blow_halfway(pair.1)));
        assert!((0..LEN).all(|key| map[&key].id() == key && fixed[&key].id() == key));

        let take = |(_, value)| blow_halfway(&value);
        let take_item = |item| blow_halfway(&item);
        panics(|| map.clone().into_par_iter().for_each(take));
        panics(|| fixed.into_par_iter().for_each(take));
        panics(|| set.clone().into_par_iter().for_each(take_item));
        panics(|| map.par_drain().for_each(take));
        panics(|| set.par_drain().for_each(take_item));
        assert!(map.is_empty() && set.is_empty());
        ledger.close();
    });
}

#[test]
fn values_need_only_be_send_and_the_hasher_need_be_nothing() {
    struct Local(#[expect(dead_code, reason = "it makes the type neither Send nor Sync")] *mut u8);
    let mut map = QuadMap::<u8, Cell<u8>, _>::with_hasher(Local(std::ptr::null_mut()));
    map.get_or_insert_hashed(0, |_| true, || (1, Cell::new(1)));
    map.par_iter_mut().for_each(|(_, cell)| cell.set(2));
    assert!(map.par_drain().all(|(_, cell)| cell.get() == 2));
    assert_eq!(map.into_par_iter().count(), 0);
}
