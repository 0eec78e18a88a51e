//! The maps under test, behind one interface.

mod calls;
mod driver;
pub mod whole;

use std::any::Any;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, RandomState};
use std::sync::OnceLock;

use clap::ValueEnum;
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
        match hashing {
            Hashing::Foldhash => self.with::<K, Foldhash, Foldhash, Foldhash, Foldhash>(capacity),
            Hashing::Own => self.with::<
                K,
                quadmap::DefaultHashBuilder,
                BuildHasherDefault<DefaultHasher>,
                hashbrown::DefaultHashBuilder,
                RandomState,
            >(capacity),
        }
    }

    /// The hashers are those of quadmap, leapfrog, hashbrown and all the others.
    fn with<K: Key, Q: Hasher, L: Hasher, H: Hasher, S: Hasher>(
        self,
        capacity: usize,
    ) -> Box<dyn Driver<K>> {
        let hasher = S::default();
        match self {
            Self::Quadmap => Box::new(QuadMap::with_capacity_and_hasher(capacity, Q::default())),
            Self::QuadmapFixed => {
                let builder = Builder::new().capacity(capacity).epsilon(FIXED_EPSILON);
                let map = builder.hasher(Q::default()).build_fixed();
                Box::new(map.expect("the size was checked"))
            }
            Self::Dashmap => Box::new(dashmap::DashMap::with_capacity_and_hasher(capacity, hasher)),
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

/// Tells horde that this thread reads no table now, so that it can free those it has outgrown.
pub fn quiesce() {
    horde::collect::release();
    horde::collect::collect();
}

/// All that any of the maps asks of a hasher.
pub trait Hasher: BuildHasher + Clone + Default + Send + Sync + 'static {}

impl<S: BuildHasher + Clone + Default + Send + Sync + 'static> Hasher for S {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_every_map_the_first_writer_wins() {
        let keys = [5, 6, 7, 8];
        for contender in Contender::value_variants() {
            for (hashing, op) in [
                (Hashing::Foldhash, Op::Insert),
                (Hashing::Own, Op::GetOrInsert),
            ] {
                let map = contender.build::<u64>(hashing, 3);
                let pairs = &mut vec![(5, 1), (6, 10), (5, 1000), (7, 100)].into_iter();
                assert_eq!(map.run(op, &[], pairs).inserted, 3, "{contender:?}");
                for op in [Op::Get, Op::GetMany, Op::GetDependent] {
                    let tally = map.run(op, &keys, pairs);
                    assert_eq!((tally.found, tally.sum), (3, 111), "{contender:?}");
                }
            }
        }
    }
}
