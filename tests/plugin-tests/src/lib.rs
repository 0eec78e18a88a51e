//! Calls on quadmap's types, each of which runs in the copy of the crate that it was linked with.

use std::hash::BuildHasher;
use std::panic::{self, AssertUnwindSafe};

use quadmap::{
    DefaultHashBuilder, FastHashBuilder, FixedMap, Interner, OnceMap, QuadMap, QuadSet, Symbol,
};

pub const CAPACITY: usize = 2000;

/// One of each collection that may be shared with a plugin.
pub struct Collections<S> {
    pub map: QuadMap<u64, u64, S>,
    pub fixed: FixedMap<u64, u64, S>,
    pub set: QuadSet<u64, S>,
    pub once: OnceMap<u64, u64, S>,
    pub interner: Interner<str, S>,
}

pub struct CollectionCalls<S> {
    pub new: fn() -> Collections<S>,
    /// Adds a key to each collection.
    pub add: fn(&Collections<S>, u64) -> Symbol,
    /// Whether each collection has the key.
    pub find: fn(&Collections<S>, u64) -> [bool; 5],
}

impl<S: BuildHasher + Default> CollectionCalls<S> {
    const OURS: Self = Self {
        new: || Collections {
            map: QuadMap::default(),
            fixed: FixedMap::with_capacity_and_hasher(CAPACITY, S::default()),
            set: QuadSet::default(),
            once: OnceMap::default(),
            interner: Interner::with_hasher(S::default()),
        },
        add: |all, key| {
            all.map.get_or_insert(key, key);
            all.fixed.get_or_insert(key, key).unwrap();
            all.set.insert(key);
            all.once.get_or_init(key, || key);
            all.interner.intern(&key.to_string())
        },
        find: |all, key| {
            [
                all.map.get(&key) == Some(&key),
                all.fixed.get(&key) == Some(&key),
                all.set.contains(&key),
                all.once.get(&key) == Some(&key),
                all.interner.get(&key.to_string()).is_some(),
            ]
        },
    };
}

pub type Once = OnceMap<u64, u64>;
pub type Initialiser<'a> = &'a dyn Fn() -> u64;

pub struct Calls {
    pub default: CollectionCalls<DefaultHashBuilder>,
    pub fast: CollectionCalls<FastHashBuilder>,
    /// Gives `None` after a panic, since one copy of std cannot catch another's.
    pub get_or_init: fn(&Once, u64, Initialiser<'_>) -> Option<u64>,
}

#[unsafe(no_mangle)]
pub static QUADMAP_CALLS: Calls = Calls {
    default: CollectionCalls::OURS,
    fast: CollectionCalls::OURS,
    get_or_init: |map, key, init| {
        panic::catch_unwind(AssertUnwindSafe(|| *map.get_or_init(key, init))).ok()
    },
};
