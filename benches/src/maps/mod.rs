//! The maps under test, behind one interface.

mod calls;
mod driver;
pub mod sets;
pub mod whole;

use std::any::Any;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, RandomState};
use std::sync::{LazyLock, OnceLock};

use clap::ValueEnum;
use dashmap::DashMap;
use parking_lot::{Mutex, RwLock};
use quadmap::{Builder, QuadMap};
use serde::{Deserialize, Serialize};

use crate::harness::Key;
use calls::{PinPerBatch, Unsynchronised};
pub use driver::{BATCH, Calls, Driver, GETS_PER_INSERT, Op, Pairs, Tally};

/// The hasher that every map gets, unless it is to use its own.
pub type Foldhash = foldhash::fast::RandomState;

/// The ε of [`Contender::QuadmapFixed`].
const FIXED_EPSILON: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hashing {
    Foldhash,
    /// Whatever the map's `new` would choose.
    Own,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum Contender {
    Quadmap,
    /// FixedMap at ε = 0.05, for memory only.
    QuadmapFixed,
    Dashmap,
    /// A pin per call.
    Papaya,
    /// One pin per batch.
    PapayaBatch,
    SccMap,
    SccIndex,
    Horde,
    /// Integer keys only.
    Leapfrog,
    /// std's HashMap in parking_lot's RwLock.
    Rwlock,
    /// Unsynchronised, as the ceiling for reads.
    Hashbrown,
}

impl Contender {
    /// An empty map with room for `capacity` keys, which it must be able to take.
    pub fn build<K: Key>(self, hashing: Hashing, capacity: usize) -> Box<dyn Driver<K>> {
        self.build_sharded(hashing, capacity, None)
    }

    /// The same, with dashmap's number of shards.
    pub fn build_sharded<K: Key>(
        self,
        hashing: Hashing,
        capacity: usize,
        shards: Option<usize>,
    ) -> Box<dyn Driver<K>> {
        let shards = shards.unwrap_or_else(default_shards);
        match hashing {
            Hashing::Foldhash => self.with::<K, Foldhash, Foldhash, Foldhash, Foldhash>(capacity, shards),
            Hashing::Own => self.with::<
                K,
                quadmap::DefaultHashBuilder,
                BuildHasherDefault<DefaultHasher>,
                hashbrown::DefaultHashBuilder,
                RandomState,
            >(capacity, shards),
        }
    }

    /// The hashers are those of quadmap, leapfrog, hashbrown and all the others.
    fn with<K: Key, Q: Hasher, L: Hasher, H: Hasher, S: Hasher>(
        self,
        capacity: usize,
        shards: usize,
    ) -> Box<dyn Driver<K>> {
        let hasher = S::default();
        match self {
            Self::Quadmap => Box::new(QuadMap::with_capacity_and_hasher(capacity, Q::default())),
            Self::QuadmapFixed => {
                let builder = Builder::new().capacity(capacity).epsilon(FIXED_EPSILON);
                let map = builder.hasher(Q::default()).build_fixed();
                Box::new(map.expect("the size was checked"))
            }
            Self::Dashmap => Box::new(DashMap::with_capacity_and_hasher_and_shard_amount(
                capacity, hasher, shards,
            )),
            Self::Papaya => Box::new(papaya::HashMap::with_capacity_and_hasher(capacity, hasher)),
            Self::PapayaBatch => {
                let map = papaya::HashMap::with_capacity_and_hasher(capacity, hasher);
                Box::new(PinPerBatch(map))
            }
            Self::SccMap => Box::new(scc::HashMap::with_capacity_and_hasher(capacity, hasher)),
            Self::SccIndex => Box::new(scc::HashIndex::with_capacity_and_hasher(capacity, hasher)),
            Self::Horde => Box::new(horde::SyncTable::new_with(hasher, capacity)),
            Self::Leapfrog => {
                // Its capacity counts cells, and it would grow before filling them all.
                let cells = capacity + capacity / 3;
                let map = leapfrog::LeapMap::with_capacity_and_hasher(cells, L::default());
                let map: Box<dyn Any> = Box::new(Box::new(map) as Box<dyn Driver<u64>>);
                *map.downcast().expect("leapfrog takes integer keys only")
            }
            Self::Rwlock => Box::new(RwLock::new(
                std::collections::HashMap::with_capacity_and_hasher(capacity, hasher),
            )),
            Self::Hashbrown => {
                let map = hashbrown::HashMap::with_capacity_and_hasher(capacity, H::default());
                Box::new(Unsynchronised(Mutex::new(map), OnceLock::new()))
            }
        }
    }
}

/// dashmap chooses them once, by the CPUs of the thread that first asks, which must not be pinned.
pub fn default_shards() -> usize {
    static SHARDS: LazyLock<usize> =
        LazyLock::new(|| DashMap::<u64, u64, Foldhash>::default().shards().len());
    *SHARDS
}

/// Tells horde that this thread reads no table now, so that it can free those it has outgrown.
pub fn quiesce() {
    horde::collect::release();
    horde::collect::collect();
}

/// All that any of the maps asks of a hasher.
pub trait Hasher: BuildHasher + Clone + Default + Send + Sync + 'static {}

impl<S: BuildHasher + Clone + Default + Send + Sync + 'static> Hasher for S {}
