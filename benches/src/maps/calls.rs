//! Each map used in its best ordinary way. Every insert lets the first writer win, as quadmap's does.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::OnceLock;

use dashmap::DashMap;
use horde::SyncTable;
use horde::collect::pin;
use leapfrog::LeapMap;
use parking_lot::{Mutex, RwLock};
use quadmap::{FixedMap, QuadMap};

use super::Hasher;
use super::driver::{self, Calls, Driver, Op, Pairs, Tally};
use crate::harness::Key;

/// Implements [`Calls`] and [`Driver`] for a map from the bodies of its calls.
macro_rules! contender {
    (
        impl<$($K:ident)?> Calls<$Key:ty> for $Map:ty;
        put: |$map:ident, $key:ident, $value:ident| $put:expr,
        get_or_put: $get_or_put:expr,
        find: $find:expr,
        $(find_many: |$keys:ident| $many:expr,)?
        $(shrink: $shrink:expr,)?
        $(capacity: $capacity:expr,)?
        $(shards: $shards:expr,)?
    ) => {
        impl<$($K: Key,)? S: Hasher> Calls<$Key> for $Map {
            #[inline(always)]
            fn put(&self, $key: $Key, $value: u64) -> bool { let $map = self; $put }
            #[inline(always)]
            fn get_or_put(&self, $key: $Key, $value: u64) -> u64 { let $map = self; $get_or_put }
            #[inline(always)]
            fn find(&self, $key: &$Key) -> Option<u64> { let $map = self; $find }
            $(#[inline(always)]
            fn find_many(&self, $keys: &[$Key]) -> Tally { let $map = self; $many })?
        }

        impl<$($K: Key,)? S: Hasher> Driver<$Key> for $Map {
            fn run(&self, op: Op<'_>, keys: &[$Key], pairs: &mut Pairs<$Key>) -> Tally {
                driver::run(self, op, keys, pairs)
            }
            $(fn shrink(&mut self) -> bool { let $map = self; $shrink; true })?
            $(fn capacity(&self) -> Option<usize> { let $map = self; Some($capacity) })?
            $(fn shards(&self) -> Option<usize> { let $map = self; Some($shards) })?
        }
    };
}

contender! {
    impl<K> Calls<K> for QuadMap<K, u64, S>;
    put: |map, key, value| map.insert(key, value).is_ok(),
    get_or_put: *map.get_or_insert(key, value),
    find: map.get(key).copied(),
    find_many: |keys| map.get_many(keys).map(Option::<&u64>::copied).collect(),
    shrink: map.shrink_to_fit(),
    capacity: map.capacity(),
}

contender! {
    impl<K> Calls<K> for FixedMap<K, u64, S>;
    put: |map, key, value| map.insert(key, value).is_ok(),
    get_or_put: map.get_or_insert(key, value).map_or(!value, |value| *value),
    find: map.get(key).copied(),
    find_many: |keys| map.get_many(keys).map(Option::<&u64>::copied).collect(),
}

contender! {
    impl<K> Calls<K> for DashMap<K, u64, S>;
    put: |map, key, value| match map.entry(key) {
        dashmap::Entry::Occupied(_) => false,
        dashmap::Entry::Vacant(entry) => { entry.insert(value); true }
    },
    get_or_put: *map.entry(key).or_insert(value),
    find: map.get(key).map(|value| *value),
    shrink: map.shrink_to_fit(),
    shards: map.shards().len(),
}

contender! {
    impl<K> Calls<K> for papaya::HashMap<K, u64, S>;
    put: |map, key, value| map.pin().put(key, value),
    get_or_put: map.pin().get_or_put(key, value),
    find: map.pin().find(key),
}

contender! {
    impl<K> Calls<K> for scc::HashMap<K, u64, S>;
    put: |map, key, value| map.insert_sync(key, value).is_ok(),
    get_or_put: *map.entry_sync(key).or_insert(value).get(),
    find: map.read_sync(key, |_, value| *value),
}

contender! {
    impl<K> Calls<K> for scc::HashIndex<K, u64, S>;
    put: |map, key, value| map.insert_sync(key, value).is_ok(),
    get_or_put: *map.entry_sync(key).or_insert(value).get(),
    find: map.peek_with(key, |_, value| *value),
    find_many: |keys| {
        let guard = scc::Guard::new();
        keys.iter().map(|key| map.peek(key, &guard).copied()).collect()
    },
}

// Hashing first keeps it outside the writers' lock.
contender! {
    impl<K> Calls<K> for SyncTable<K, u64, S>;
    put: |map, key, value| {
        let hash = Some(map.hash_key(&key));
        map.lock().write().insert(key, value, hash)
    },
    get_or_put: {
        let hash = Some(map.hash_key(&key));
        let mut lock = map.lock();
        let found = lock.read().get(&key, hash).map(|(_, value)| *value);
        found.unwrap_or_else(|| *lock.write().insert_new(key, value, hash).1)
    },
    find: pin(|pin| map.read(pin).get(key, None).map(|(_, value)| *value)),
    find_many: |keys| pin(|pin| {
        let table = map.read(pin);
        keys.iter().map(|key| table.get(key, None).map(|(_, value)| *value)).collect()
    }),
}

contender! {
    impl<> Calls<u64> for LeapMap<u64, u64, S>;
    put: |map, key, value| map.try_insert(key, value).is_none(),
    get_or_put: map.try_insert(key, value).unwrap_or(value),
    find: map.get(key).and_then(|mut cell| cell.value()),
}

contender! {
    impl<K> Calls<K> for RwLock<HashMap<K, u64, S>>;
    put: |map, key, value| match map.write().entry(key) {
        Entry::Occupied(_) => false,
        Entry::Vacant(entry) => { entry.insert(value); true }
    },
    get_or_put: *map.write().entry(key).or_insert(value),
    find: map.read().get(key).copied(),
    find_many: |keys| {
        let table = map.read();
        keys.iter().map(|key| table.get(key).copied()).collect()
    },
    shrink: map.get_mut().shrink_to_fit(),
}

contender! {
    impl<K> Calls<K> for hashbrown::HashMap<K, u64, S>;
    put: |_map, _key, _value| unreachable!("it is filled under a lock"),
    get_or_put: unreachable!("it is filled under a lock"),
    find: _map.get(_key).copied(),
}

/// hashbrown: filled under a lock, which is not timed, and from its first lookup read with none.
pub struct Unsynchronised<M>(pub Mutex<M>, pub OnceLock<M>);

impl<K: Key, S: Hasher> Driver<K> for Unsynchronised<hashbrown::HashMap<K, u64, S>> {
    fn run(&self, op: Op<'_>, keys: &[K], pairs: &mut Pairs<K>) -> Tally {
        if keys.is_empty() {
            let (mut map, mut tally) = (self.0.lock(), Tally::default());
            pairs.for_each(|(key, value)| {
                tally.inserted += u64::from(map.try_insert(key, value).is_ok())
            });
            return tally;
        }
        let map = self.1.get_or_init(|| std::mem::take(&mut self.0.lock()));
        map.run(op, keys, pairs)
    }
}

/// papaya, pinned once for each batch.
pub struct PinPerBatch<K, S>(pub papaya::HashMap<K, u64, S>);

impl<K: Key, S: Hasher> Driver<K> for PinPerBatch<K, S> {
    fn run(&self, op: Op<'_>, keys: &[K], pairs: &mut Pairs<K>) -> Tally {
        driver::run(&self.0.pin(), op, keys, pairs)
    }
}

impl<K: Key, S: Hasher, G: papaya::Guard> Calls<K> for papaya::HashMapRef<'_, K, u64, S, G> {
    #[inline(always)]
    fn put(&self, key: K, value: u64) -> bool {
        self.try_insert(key, value).is_ok()
    }

    #[inline(always)]
    fn get_or_put(&self, key: K, value: u64) -> u64 {
        *self.get_or_insert(key, value)
    }

    #[inline(always)]
    fn find(&self, key: &K) -> Option<u64> {
        self.get(key).copied()
    }
}
