//! Maps whose value for a key holds that key, and calls on them that say what happened in a word.

use std::hash::{BuildHasher, Hasher};

use quadmap_loom_tests::{FixedMap, InsertError, QuadMap};

use super::Value;

pub type Growing = QuadMap<u32, Value, Keys>;
pub type Fixed = FixedMap<u32, Value, Keys>;

/// How keys hash.
#[derive(Clone, Copy)]
pub enum Keys {
    /// All have one path and one tag.
    Colliding,
    /// Each has its own hash.
    Spread,
}

pub struct KeyHasher(Keys, u64);

impl BuildHasher for Keys {
    type Hasher = KeyHasher;

    fn build_hasher(&self) -> KeyHasher {
        KeyHasher(*self, 0)
    }
}

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        if let Keys::Spread = self.0 {
            self.1 += bytes.iter().copied().map(u64::from).sum::<u64>();
        }
    }

    fn finish(&self) -> u64 {
        self.1
    }
}

/// A map of this capacity that holds the keys `1..=stored`.
pub fn growing(keys: Keys, capacity: usize, stored: u32) -> Growing {
    Growing::with_capacity_and_hasher(capacity, keys).filled(stored)
}

/// As [`growing`].
pub fn fixed(keys: Keys, capacity: usize, stored: u32) -> Fixed {
    Fixed::with_capacity_and_hasher(capacity, keys).filled(stored)
}

/// `word`, once `value` has proved to be that of `key`.
fn checked(key: u32, value: &Value, word: &'static str) -> &'static str {
    assert_eq!(value.read(), key);
    word
}

pub trait Calls: Sized {
    /// "won", "lost" or "full".
    fn put(&self, key: u32) -> &'static str;
    fn value(&self, key: u32) -> Option<&Value>;
    fn pairs(&self) -> impl Iterator<Item = (&u32, &Value)>;
    fn count(&self) -> usize;

    fn filled(self, stored: u32) -> Self {
        (1..=stored).for_each(|key| assert_eq!(self.put(key), "won"));
        self
    }

    /// Inserts each key in turn, and joins the words by "+".
    fn put_all(&self, keys: &[u32]) -> String {
        let words: Vec<_> = keys.iter().map(|&key| self.put(key)).collect();
        words.join("+")
    }

    /// "found" or "absent".
    fn look(&self, key: u32) -> &'static str {
        self.value(key)
            .map_or("absent", |value| checked(key, value, "found"))
    }

    /// The keys that iteration yields, sorted, with no space between.
    fn list(&self) -> String {
        let mut keys = Vec::new();
        for (&key, value) in self.pairs() {
            assert_eq!(value.read(), key);
            keys.push(key.to_string());
        }
        keys.sort();
        keys.concat()
    }

    /// Lookups, the count and iteration all show just the keys `1..=last`.
    fn assert_holds(&self, last: u32) {
        for key in 1..=last {
            assert_eq!((key, self.look(key), Value::live(key)), (key, "found", 1));
        }
        assert_eq!(self.count(), last as usize);
        let keys: String = (1..=last).map(|key| key.to_string()).collect();
        assert_eq!(self.list(), keys);
    }
}

macro_rules! reads {
    () => {
        fn value(&self, key: u32) -> Option<&Value> {
            self.get(&key)
        }

        fn pairs(&self) -> impl Iterator<Item = (&u32, &Value)> {
            self.iter()
        }

        fn count(&self) -> usize {
            self.len()
        }
    };
}

impl Calls for Growing {
    reads!();

    fn put(&self, key: u32) -> &'static str {
        match self.insert(key, Value::new(key)) {
            Ok(value) => checked(key, value, "won"),
            Err(occupied) => checked(key, occupied.current, "lost"),
        }
    }
}

impl Calls for Fixed {
    reads!();

    fn put(&self, key: u32) -> &'static str {
        match self.insert(key, Value::new(key)) {
            Ok(value) => checked(key, value, "won"),
            Err(InsertError::Occupied(occupied)) => checked(key, occupied.current, "lost"),
            Err(InsertError::Full(full)) => checked(key, &full.value, "full"),
        }
    }
}
