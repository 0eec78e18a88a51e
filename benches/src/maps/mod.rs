//! The maps under test, behind one interface.

mod calls;
mod driver;

use std::any::Any;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, RandomState};

use clap::ValueEnum;
use parking_lot::RwLock;
use quadmap::{Builder, QuadMap};
use serde::{Deserialize, Serialize};

use crate::harness::keys::{Key, KeyKind};
use calls::{PinPerBatch, Unsynchronised};
pub use driver::{Batch, Driver, GETS_PER_INSERT, Tally};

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
    /// Those of `contenders` that are timed.
    pub fn timed(contenders: &[Self]) -> Vec<Self> {
        let all = contenders.iter().copied();
        all.filter(|&one| one != Self::QuadmapFixed).collect()
    }

    pub fn takes(self, keys: KeyKind) -> bool {
        self != Self::Leapfrog || keys == KeyKind::U64
    }

    /// Whether several threads can write to it at once.
    pub fn takes_writes(self) -> bool {
        self != Self::Hashbrown
    }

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
        let hasher: S = S::default();
        match self {
            Self::Quadmap => Box::new(QuadMap::with_capacity_and_hasher(capacity, Q::default())),
            Self::QuadmapFixed => {
                let builder: Builder = Builder::new().capacity(capacity).epsilon(FIXED_EPSILON);
                let map = builder.hasher(Q::default()).build_fixed();
                Box::new(map.expect("the size was checked"))
            }
            Self::Dashmap => Box::new(dashmap::DashMap::with_capacity_and_hasher(capacity, hasher)),
            Self::Papaya => Box::new(papaya::HashMap::with_capacity_and_hasher(capacity, hasher)),
            Self::PapayaBatch => Box::new(PinPerBatch(papaya::HashMap::with_capacity_and_hasher(
                capacity, hasher,
            ))),
            Self::SccMap => Box::new(scc::HashMap::with_capacity_and_hasher(capacity, hasher)),
            Self::SccIndex => Box::new(scc::HashIndex::with_capacity_and_hasher(capacity, hasher)),
            Self::Horde => Box::new(horde::SyncTable::new_with(hasher, capacity)),
            Self::Leapfrog => {
                // Its capacity counts cells, and it would grow before filling them all.
                let cells: usize = capacity + capacity / 3;
                let map: Box<dyn Driver<u64>> = Box::new(
                    leapfrog::LeapMap::with_capacity_and_hasher(cells, L::default()),
                );
                let map: Box<dyn Any> = Box::new(map);
                *map.downcast().expect("leapfrog takes integer keys only")
            }
            Self::Rwlock => Box::new(RwLock::new(
                std::collections::HashMap::with_capacity_and_hasher(capacity, hasher),
            )),
            Self::Hashbrown => Box::new(Unsynchronised::new(
                hashbrown::HashMap::with_capacity_and_hasher(capacity, H::default()),
            )),
        }
    }
}

/// All that any of the maps asks of a hasher.
trait Hasher: BuildHasher + Clone + Default + Send + Sync + 'static {}

impl<S: BuildHasher + Clone + Default + Send + Sync + 'static> Hasher for S {}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_writer_wins<K: Key>() {
        let keys: Vec<K> = (0..4).map(|id| K::from_id(1, id)).collect();
        for contender in Contender::value_variants()
            .iter()
            .filter(|c| c.takes(K::KIND))
        {
            for hashing in [Hashing::Foldhash, Hashing::Own] {
                let map = contender.build::<K>(hashing, 3);
                let pairs = [(0, 1), (1, 10), (0, 1000), (2, 100)];
                let pairs: Vec<_> = pairs.map(|(id, value)| (keys[id].clone(), value)).into();
                assert_eq!(
                    map.run(Batch::Insert(&mut pairs.into_iter()), None)
                        .inserted,
                    3
                );
                for batch in [Batch::Get(&keys), Batch::GetMany(&keys)] {
                    let tally = map.run(batch, None);
                    assert_eq!((tally.found, tally.sum), (3, 111), "{contender:?}");
                }
            }
        }
    }

    #[test]
    fn every_map_does_the_same_job() {
        first_writer_wins::<u64>();
        first_writer_wins::<String>();
    }
}
