//! Shows each entry to a closure, and removes those that it refuses.

use std::ops::RangeInclusive;
use std::ptr;

use crossbeam_epoch::Guard;

use super::list::{Found, List};
use super::store::Store;

impl<K, V> Store<K, V> {
    pub(crate) fn retain(&self, mut keep: impl FnMut(&K, &V) -> bool) {
        let Some(core) = self.core() else { return };
        core.list.for_each_stride(|hashes, guard| {
            // A newer value has a node of its own, and the pin keeps these from being reused.
            for_each_once(&core.list, hashes, guard, |(seen, (key, value))| {
                let node = seen.node;
                if !node.link.load().is_dead() && !keep(key, value) && node.link.kill() {
                    core.occupancy.withdraw(&core.policy, node);
                    core.list.unlink_dead(node.hash(), guard);
                }
            });
        });
        core.list.pool.reclaim();
    }
}

/// Shows `visit` the entries of `hashes`, none of them twice.
///
/// A walk may start again, so it only lists the entries, and they are shown after it. With no memory
/// for the list, each takes a walk of its own.
fn for_each_once<'g, T>(
    list: &'g List<T>,
    hashes: RangeInclusive<u32>,
    guard: &'g Guard,
    visit: impl FnMut(Found<'g, T>),
) {
    let (mut all, mut is_refused) = (Vec::new(), false);
    list.walk_range(hashes.clone(), guard, |mut cursor, last| {
        all.clear();
        while let Some(found) = cursor.next_entry(last)? {
            is_refused = all.try_reserve(1).is_err();
            if is_refused {
                break;
            }
            all.push(found);
        }
        Ok(())
    });
    if is_refused {
        one_by_one(list, hashes, guard).for_each(visit);
    } else {
        all.into_iter().for_each(visit);
    }
}

/// The entries of `hashes` in order of hash and then of address, which no change to the list upsets.
fn one_by_one<'g, T>(
    list: &'g List<T>,
    hashes: RangeInclusive<u32>,
    guard: &'g Guard,
) -> impl Iterator<Item = Found<'g, T>> {
    let place = |(seen, _): &Found<'g, T>| (seen.node.hash(), ptr::from_ref(seen.node).addr());
    // No node is at address 0.
    let mut shown = (*hashes.start(), 0);
    std::iter::from_fn(move || {
        let next = list.walk(shown.0, guard, |mut cursor| {
            let (mut least, mut last) = (None, *hashes.end());
            while let Some(found) = cursor.next_entry(last)? {
                let is_least = least.as_ref().is_none_or(|it| place(&found) < place(it));
                if place(&found) > shown && is_least {
                    last = found.0.node.hash();
                    least = Some(found);
                }
            }
            Ok(least)
        })?;
        shown = place(&next);
        Some(next)
    })
}
