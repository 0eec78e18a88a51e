//! Each map used in its best ordinary way. Every insert lets the first writer win, as quadmap's does.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::OnceLock;

use dashmap::DashMap;
use horde::SyncTable;
use horde::collect::pin;
use leapfrog::LeapMap;
use parking_lot::{Mutex, MutexGuard, RwLock};
use quadmap::{FixedMap, QuadMap};

use super::Hasher;
use super::driver::{self, Batch, Calls, Driver, Tally};
use crate::harness::keys::Key;
use crate::harness::stopwatch::Stopwatch;

/// Implements [`Calls`] and [`Driver`] for a map from the bodies of its calls.
macro_rules! contender {
    (
        impl<$($K:ident)?> Calls<$Key:ty> for $Map:ty;
        put: |$map:ident, $key:ident, $value:ident| $put:expr,
        find: $find:expr,
        $(find_many: |$keys:ident| $many:expr,)?
        $(shrink: $shrink:expr,)?
    ) => {
        impl<$($K: Key,)? S: Hasher> Calls<$Key> for $Map {
            #[inline(always)]
            fn put(&self, $key: $Key, $value: u64) -> bool {
                let $map: &Self = self;
                $put
            }

            #[inline(always)]
            fn find(&self, $key: &$Key) -> Option<u64> {
                let $map: &Self = self;
                $find
            }

            $(#[inline(always)]
            fn find_many(&self, $keys: &[$Key]) -> Tally {
                let $map: &Self = self;
                $many
            })?
        }

        impl<$($K: Key,)? S: Hasher> Driver<$Key> for $Map {
            fn run(&self, batch: Batch<'_, $Key>, watch: Option<&mut Stopwatch>) -> Tally {
                driver::run(self, batch, watch)
            }

            $(fn shrink(&mut self) -> bool {
                let $map: &mut Self = self;
                $shrink;
                true
            })?
        }
    };
}

contender! {
    impl<K> Calls<K> for QuadMap<K, u64, S>;
    put: |map, key, value| map.insert(key, value).is_ok(),
    find: map.get(key).copied(),
    find_many: |keys| map.get_many(keys).map(Option::<&u64>::copied).collect(),
    shrink: map.shrink_to_fit(),
}

contender! {
    impl<K> Calls<K> for FixedMap<K, u64, S>;
    put: |map, key, value| map.insert(key, value).is_ok(),
    find: map.get(key).copied(),
    find_many: |keys| map.get_many(keys).map(Option::<&u64>::copied).collect(),
}

contender! {
    impl<K> Calls<K> for DashMap<K, u64, S>;
    put: |map, key, value| match map.entry(key) {
        dashmap::Entry::Occupied(_) => false,
        dashmap::Entry::Vacant(room) => {
            room.insert(value);
            true
        }
    },
    find: map.get(key).map(|value| *value),
    shrink: map.shrink_to_fit(),
}

contender! {
    impl<K> Calls<K> for papaya::HashMap<K, u64, S>;
    put: |map, key, value| map.pin().put(key, value),
    find: map.pin().find(key),
}

contender! {
    impl<K> Calls<K> for scc::HashMap<K, u64, S>;
    put: |map, key, value| map.insert_sync(key, value).is_ok(),
    find: map.read_sync(key, |_, value| *value),
}

contender! {
    impl<K> Calls<K> for scc::HashIndex<K, u64, S>;
    put: |map, key, value| map.insert_sync(key, value).is_ok(),
    find: map.peek_with(key, |_, value| *value),
    find_many: |keys| {
        let guard: scc::Guard = scc::Guard::new();
        keys.iter().map(|key| map.peek(key, &guard).copied()).collect()
    },
}

contender! {
    impl<K> Calls<K> for SyncTable<K, u64, S>;
    put: |map, key, value| {
        // Hashing first keeps it outside the writers' lock.
        let hash: u64 = map.hash_key(&key);
        map.lock().write().insert(key, value, Some(hash))
    },
    find: pin(|pin| map.read(pin).get(key, None).map(|(_, value)| *value)),
    find_many: |keys| pin(|pin| {
        let find = |key: &K| map.read(pin).get(key, None).map(|(_, value)| *value);
        keys.iter().map(find).collect()
    }),
}

contender! {
    impl<> Calls<u64> for LeapMap<u64, u64, S>;
    put: |map, key, value| map.try_insert(key, value).is_none(),
    find: map.get(key).and_then(|mut cell| cell.value()),
}

contender! {
    impl<K> Calls<K> for RwLock<HashMap<K, u64, S>>;
    put: |map, key, value| match map.write().entry(key) {
        Entry::Occupied(_) => false,
        Entry::Vacant(room) => {
            room.insert(value);
            true
        }
    },
    find: map.read().get(key).copied(),
    find_many: |keys| {
        let table: &HashMap<K, u64, S> = &map.read();
        keys.iter().map(|key| table.get(key).copied()).collect()
    },
    shrink: map.get_mut().shrink_to_fit(),
}

/// papaya, pinned once for each batch.
pub(super) struct PinPerBatch<K, S>(pub(super) papaya::HashMap<K, u64, S>);

impl<K: Key, S: Hasher> Driver<K> for PinPerBatch<K, S> {
    fn run(&self, batch: Batch<'_, K>, watch: Option<&mut Stopwatch>) -> Tally {
        driver::run(&self.0.pin(), batch, watch)
    }
}

impl<K: Key, S: Hasher, G: papaya::Guard> Calls<K> for papaya::HashMapRef<'_, K, u64, S, G> {
    #[inline(always)]
    fn put(&self, key: K, value: u64) -> bool {
        self.try_insert(key, value).is_ok()
    }

    #[inline(always)]
    fn find(&self, key: &K) -> Option<u64> {
        self.get(key).copied()
    }
}

/// hashbrown: filled under a lock, which is not timed, and from its first lookup read with none.
pub(super) struct Unsynchronised<K, S> {
    filling: Mutex<hashbrown::HashMap<K, u64, S>>,
    filled: OnceLock<hashbrown::HashMap<K, u64, S>>,
}

impl<K, S> Unsynchronised<K, S> {
    pub(super) fn new(map: hashbrown::HashMap<K, u64, S>) -> Self {
        Self {
            filling: Mutex::new(map),
            filled: OnceLock::new(),
        }
    }
}

impl<K: Key, S: Hasher> Driver<K> for Unsynchronised<K, S> {
    fn run(&self, batch: Batch<'_, K>, watch: Option<&mut Stopwatch>) -> Tally {
        if let Batch::Insert(pairs) = batch {
            let mut map: MutexGuard<'_, _> = self.filling.lock();
            let new = pairs.filter_map(|(key, value)| map.try_insert(key, value).ok().map(drop));
            return Tally {
                inserted: new.count() as u64,
                ..Tally::default()
            };
        }
        let freeze = || std::mem::take(&mut *self.filling.lock());
        driver::run(self.filled.get_or_init(freeze), batch, watch)
    }
}

impl<K: Key, S: Hasher> Calls<K> for hashbrown::HashMap<K, u64, S> {
    fn put(&self, _: K, _: u64) -> bool {
        unreachable!("an unsynchronised map runs no mixed workload")
    }

    #[inline(always)]
    fn find(&self, key: &K) -> Option<u64> {
        self.get(key).copied()
    }
}
