//! A panic at the nth call of user code, for every n.

use std::collections::BTreeSet;

use quadmap::{Cache, Interner, OnceMap, QuadMap, QuadSet};

use crate::support::model::{Call, Model, Setup, Step};
use crate::support::*;

const EVERY_HOOK: [Hook; 5] = [Hook::Hash, Hook::Eq, Hook::Clone, Hook::Drop, Hook::Closure];

test_each!(in_every_call: maps);
fn in_every_call<M: Map<Tracked, Tracked, Weak>>() {
    let step = |call, key, span| Step {
        call,
        key,
        span,
        fuse: None,
    };
    let mut calls = Path::ALL.map(Call::Put).to_vec();
    calls.extend([
        Call::Insert,
        Call::InsertMany,
        Call::Get,
        Call::GetHashed,
        Call::GetMany,
    ]);
    calls.extend([
        Call::Overwrite,
        Call::Replace,
        Call::Remove,
        Call::RemoveMany,
        Call::Retain,
        Call::Clear,
    ]);
    calls.extend([Call::Shrink, Call::Clone, Call::Drain, Call::IntoIter]);
    let (ledger, hasher) = (Ledger::new(), Weak::Modulo(7));
    // With this many keys a fixed map is full. One that started empty grows after 7 and after 28.
    let full = scaled(28, 7);
    let setup = Setup {
        capacity: if M::FIXED { full } else { 0 },
        epsilon: 0.25,
        hasher,
    };
    let mut hooks = BTreeSet::new();
    for (number, call) in (0..).zip(calls) {
        // Under Miri a call has one start and two panics, and the next call has others.
        let starts = [(28, 14), (28, 28), (4, 4), (7, 7)];
        for (stored, key) in scaled_list(starts, [(7, 6 + number % 2)]) {
            let first = scaled(0, number as usize % 3);
            for fuse in (first..).take(scaled(usize::MAX, 2)) {
                let mut model = Model::<M>::new(ledger, setup);
                model.step(step(Call::InsertMany, 0, stored));
                let blown = model.step(Step {
                    fuse: Some(fuse),
                    ..step(call, key, scaled(16, 2))
                });
                model.step(step(Call::InsertMany, 20, scaled(12, 1)));
                model.finish();
                let Some(hook) = blown else { break };
                hooks.insert(hook);
            }
        }
    }
    assert_eq!(hooks, EVERY_HOOK.into());
}

test_each!(across_growth_with_references_held: generic);
fn across_growth_with_references_held<M: Store<Tracked, Tracked, Weak>>() {
    const KEYS: u64 = 32;
    let ledger = Ledger::new();
    for fuse in (0..).step_by(scaled(1, 37)) {
        let map = M::empty(KEYS as usize, Weak::Modulo(11));
        let put = |key| map.put(ledger.track(key), || ledger.make(key + 100));
        let mut held = Vec::new();
        ledger.arm(fuse, |hook| blow(hook));
        for key in (0..KEYS).flat_map(|key| [key, key / 2]) {
            held.push((key, attempt(|| put(key)).unwrap_or_else(|| put(key))));
        }
        let spared = ledger.disarm().is_some();
        assert_eq!(map.len(), KEYS as usize);
        for (key, value) in held {
            assert_eq!(value.id(), key + 100);
            assert_eq!(map.find(&ledger.track(key)).unwrap().id(), key + 100);
        }
        drop(map);
        ledger.close();
        if spared {
            return assert!(fuse > 4 * KEYS as usize);
        }
    }
}

test_each!(in_the_destructor_of_the_collection: generic);
fn in_the_destructor_of_the_collection<M: Store<Tracked, Tracked>>() {
    let ledger = Ledger::new();
    for fuse in (0..2 * 30).step_by(scaled(1, 19)) {
        let map = M::empty(30, Fold::default());
        for key in 0..30 {
            map.put(ledger.track(key), || ledger.track(key));
        }
        ledger.arm(fuse, |hook| blow(hook));
        assert_eq!(attempt(|| drop(map)), None);
        assert_eq!(ledger.live(), 0, "the other destructors still run");
        ledger.close();
    }
}

#[test]
fn across_the_rotations_of_a_cache() {
    let mut hooks = BTreeSet::new();
    for fuse in 0.. {
        let (ledger, cache) = (
            Ledger::new(),
            Cache::with_capacity_and_hasher(6, Weak::Modulo(2)),
        );
        ledger.arm(fuse, |hook| blow(hook));
        for key in (3..scaled(15, 8)).flat_map(|key| [key, key - 3]) {
            let put = || {
                cache
                    .get_or_insert_with(ledger.track(key), || ledger.make(key + 100))
                    .id()
            };
            assert_eq!(attempt(put).unwrap_or_else(put), key + 100);
            assert!(cache.len() <= 6);
        }
        attempt(|| drop(cache));
        // The panic may take the one value that is on its way out of a call.
        collect_garbage_until(|| ledger.live() <= usize::from(ledger.may_leak()));
        hooks.extend(ledger.fired());
        if ledger.disarm().is_some() {
            break;
        }
        assert_eq!(ledger.misuses(), 0);
    }
    assert_eq!(hooks, EVERY_HOOK.into());
}

#[test]
fn in_the_hasher_of_an_interner() {
    let ledger = Ledger::new();
    for fuse in (0..40).step_by(scaled(1, 8)) {
        let interner = Interner::<str, _>::with_hasher(Hooked(ledger));
        ledger.arm(fuse, |hook| blow(hook));
        let held = (0..40).map(|number| {
            let intern = || interner.intern(&number.to_string());
            interner
                .resolve(attempt(intern).unwrap_or_else(intern))
                .unwrap()
        });
        for (number, text) in held.collect::<Vec<_>>().into_iter().enumerate() {
            assert_eq!(text, number.to_string());
        }
        assert_eq!((interner.len(), ledger.disarm()), (40, None));
    }
}

#[test]
fn in_the_source_of_a_batch_the_earlier_items_are_stored() {
    for len in (0..30).step_by(scaled(1, 7)) {
        let keys = || (0..).map(|key| if key < len { key } else { blow(Hook::Closure) });
        let (mut map, set, mut once) = (QuadMap::new(), QuadSet::new(), OnceMap::new());
        assert_eq!(
            attempt(|| map.extend(keys().take(40).map(|key| (key, ())))),
            None
        );
        assert_eq!(attempt(|| set.insert_many(keys().take(40))), None);
        assert_eq!(
            attempt(|| once.extend(keys().take(40).map(|key| (key, ())))),
            None
        );
        assert_eq!([map.len(), set.len(), once.len()], [len; 3]);
    }
}
