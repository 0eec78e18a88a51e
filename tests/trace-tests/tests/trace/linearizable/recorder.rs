//! Makes random calls on a map, and writes down what happened.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use quadmap_trace_tests::{FixedMap, InsertError, Occupied, QuadMap};
use rand::RngExt;
use rand::rngs::SmallRng;

use super::history::{Call, Op};
use crate::harness::Seeded;

/// Four keys in a row have the same hash, so that paths and tags collide in a table of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(u64);

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0 / 4);
    }
}

pub enum Map {
    Growing(QuadMap<Key, u64, Seeded>),
    Fixed(FixedMap<Key, u64, Seeded>),
    /// A planted fault: an insert that saw no entry reports that it has won.
    CheckThenAct(QuadMap<Key, u64, Seeded>),
}

macro_rules! on_any {
    ($any:expr, $map:ident => $call:expr) => {
        match $any {
            Map::Growing($map) | Map::CheckThenAct($map) => $call,
            Map::Fixed($map) => $call,
        }
    };
}

impl Map {
    pub fn capacity(&self) -> usize {
        on_any!(self, map => map.capacity())
    }

    fn insert(&self, key: Key, value: u64) -> Option<u64> {
        let lost = |lost: Occupied<'_, Key, u64>| {
            assert!((lost.key, lost.value) == (key, value) && *lost.current != value);
            *lost.current
        };
        let won = |&stored: &u64| {
            assert_eq!(stored, value);
            stored
        };
        match self {
            Self::Growing(map) => Some(map.insert(key, value).map_or_else(lost, won)),
            Self::Fixed(map) => match map.insert(key, value) {
                Ok(stored) => Some(won(stored)),
                Err(InsertError::Occupied(occupied)) => Some(lost(occupied)),
                Err(InsertError::Full(_)) => None,
            },
            Self::CheckThenAct(map) => map.get(&key).copied().or_else(|| {
                map.get_or_insert(key, value);
                Some(value)
            }),
        }
    }

    fn get_or_insert(&self, key: Key, value: u64) -> Option<u64> {
        match self {
            Self::Growing(map) | Self::CheckThenAct(map) => Some(*map.get_or_insert(key, value)),
            Self::Fixed(map) => map.get_or_insert(key, value).ok().copied(),
        }
    }
}

/// One thread's part of a history.
pub struct Recorder<'a> {
    map: &'a Map,
    clock: &'a AtomicU64,
    pub calls: Vec<Call>,
}

impl<'a> Recorder<'a> {
    pub fn new(map: &'a Map, clock: &'a AtomicU64) -> Self {
        Self {
            map,
            clock,
            calls: Vec::new(),
        }
    }

    /// `call` gets its start time, which makes a value that no other call has.
    fn record(&mut self, call: impl FnOnce(u64) -> Op) {
        let start = self.clock.fetch_add(1, SeqCst);
        let op = call(start);
        self.calls.push(Call {
            start,
            end: self.clock.fetch_add(1, SeqCst),
            op,
        });
    }

    pub fn insert(&mut self, key: u64) {
        let map = self.map;
        self.record(|value| Op::Insert {
            key,
            value,
            found: map.insert(Key(key), value),
        });
    }

    /// Each item is held to the span of its own `next`, though the iterator reads ahead.
    pub fn get_many(&mut self, keys: impl Iterator<Item = u64>) {
        let keys: Vec<_> = keys.map(Key).collect();
        on_any!(self.map, map => {
            let mut items = map.get_many(&keys);
            for &Key(key) in &keys {
                self.record(|_| Op::Get { key, found: items.next().unwrap().copied() });
            }
            assert!(items.next().is_none());
        });
    }

    pub fn len_and_iter(&mut self) {
        let any = self.map;
        self.record(|_| Op::Len(on_any!(any, map => map.len())));
        let pair = |(key, value): (&Key, &u64)| (key.0, *value);
        self.record(|_| Op::Iterate(on_any!(any, map => map.iter().map(pair).collect())));
    }

    /// One call, mostly on a key that is `busy`, and otherwise on any key up to those.
    pub fn random_call(&mut self, rng: &mut SmallRng, busy: Range<u64>) {
        let (any, choice, size) = (self.map, rng.random_range(0..100), rng.random_range(1..8));
        let mut pick = || {
            let least = if rng.random_bool(0.8) { busy.start } else { 0 };
            rng.random_range(least..busy.end)
        };
        let key = pick();
        match (choice, any) {
            (0..35, _) => self.insert(key),
            (35..65, _) => self.record(|value| Op::Insert {
                key,
                value,
                found: any.get_or_insert(Key(key), value),
            }),
            (65..72, _) => self.get_many((0..size).map(|_| pick())),
            (72..74, _) => self.len_and_iter(),
            (74..76, Map::Growing(map)) => self.record(|_| {
                map.try_reserve(size).unwrap();
                Op::Reserve {
                    additional: size,
                    capacity: map.capacity(),
                }
            }),
            _ => self.record(|_| Op::Get {
                key,
                found: on_any!(any, map => map.get(&Key(key)).copied()),
            }),
        }
    }
}
