//! The collections under test, behind one interface.

use std::hash::BuildHasher;
use std::sync::Arc;

use quadmap_trace_tests::{FixedMap, InsertError, Interner, QuadMap, Symbol};

use crate::harness::Seeded;

/// Names what is stored for a key. Threads that agree on it have seen the same entry.
pub type Id = u64;

#[derive(Clone, Default)]
pub struct Value {
    pub id: Id,
    /// Its strong count tells how many values are alive.
    pub _census: Arc<()>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Capacity {
    Grows(usize),
    Fixed(usize),
    /// It grows as a `QuadMap` does, but does not show its capacity.
    Hidden,
}

pub trait Subject: Send + Sync + 'static {
    /// What `key` has after an insert of `value`, or `None` if there is no room.
    fn offer(&self, key: u64, value: Value) -> Option<Id>;
    fn lookup(&self, key: u64) -> Option<Id>;
    fn entries(&self) -> Vec<(u64, Id)>;
    fn count(&self) -> usize;
    fn capacity(&self) -> Capacity;
}

pub type Growing = QuadMap<u64, Value, Seeded>;
pub type Fixed = FixedMap<u64, Value, Seeded>;
pub type Strings = Interner<[u8], Seeded>;

macro_rules! map_reads {
    ($kind:path) => {
        fn lookup(&self, key: u64) -> Option<Id> {
            self.get(&key).map(|value| value.id)
        }

        fn entries(&self) -> Vec<(u64, Id)> {
            self.iter().map(|(&key, value)| (key, value.id)).collect()
        }

        fn count(&self) -> usize {
            self.len()
        }

        fn capacity(&self) -> Capacity {
            $kind(self.capacity())
        }
    };
}

impl Subject for Growing {
    fn offer(&self, key: u64, value: Value) -> Option<Id> {
        Some(match key % 2 {
            0 => self.get_or_insert(key, value).id,
            _ => {
                self.insert(key, value)
                    .unwrap_or_else(|lost| lost.current)
                    .id
            }
        })
    }

    map_reads!(Capacity::Grows);
}

impl Subject for Fixed {
    fn offer(&self, key: u64, value: Value) -> Option<Id> {
        match self.insert(key, value) {
            Ok(stored) => Some(stored.id),
            Err(InsertError::Occupied(lost)) => Some(lost.current.id),
            Err(InsertError::Full(_)) => None,
        }
    }

    map_reads!(Capacity::Fixed);
}

/// A symbol must resolve as soon as any thread has it, even if its maker is frozen.
fn resolved(interner: &Strings, symbol: Symbol, text: &[u8]) -> Id {
    assert_eq!(interner.resolve(symbol), Some(text));
    Seeded::default().hash_one(symbol)
}

/// Every other one is too long for its cell, so a thread may be frozen inside the heap of text.
fn text(key: u64) -> Vec<u8> {
    key.to_le_bytes().repeat(if key % 2 == 0 { 4 } else { 1 })
}

impl Subject for Strings {
    fn offer(&self, key: u64, _: Value) -> Option<Id> {
        let text = text(key);
        Some(resolved(self, self.intern(&text), &text))
    }

    fn lookup(&self, key: u64) -> Option<Id> {
        let text = text(key);
        Some(resolved(self, self.get(&text)?, &text))
    }

    fn entries(&self) -> Vec<(u64, Id)> {
        let entry = |(symbol, text): (_, &[u8])| {
            (
                u64::from_le_bytes(text[..8].try_into().unwrap()),
                resolved(self, symbol, text),
            )
        };
        self.iter().map(entry).collect()
    }

    fn count(&self) -> usize {
        self.len()
    }

    fn capacity(&self) -> Capacity {
        Capacity::Hidden
    }
}
