//! Sequences of calls. Any bytes decode to one, so a generator needs to know nothing about them.

use std::ops::Range;

use crate::support::{Path, Weak};

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Insert,
    InsertMany,
    Put(Path),
    Get,
    GetHashed,
    GetMany,
    Overwrite,
    Replace,
    Remove,
    RemoveMany,
    Retain,
    Clear,
    /// Takes a few entries out of the map, and drops the rest.
    Drain,
    Shrink,
    Reserve,
    Clone,
    /// Takes a few entries out of a clone, and drops the rest.
    IntoIter,
    Audit,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub call: Call,
    pub key: u64,
    /// How many keys a call on many takes.
    pub span: u64,
    /// User code panics after this many calls of it.
    pub fuse: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub capacity: usize,
    pub epsilon: f64,
    pub hasher: Weak,
}

impl Step {
    pub fn decode([call, key, span, fuse]: [u8; 4]) -> Self {
        Self {
            call: match call % 32 {
                0..3 => Call::Insert,
                3 => Call::Replace,
                4..8 => Call::InsertMany,
                path @ 8..12 => Call::Put(Path::ALL[usize::from(path - 8)]),
                12..14 => Call::Get,
                14 => Call::GetHashed,
                15..17 => Call::GetMany,
                17 => Call::Overwrite,
                18..22 => Call::Remove,
                22..25 => Call::RemoveMany,
                25 => Call::Retain,
                26 if key % 2 == 0 => Call::Clear,
                26 => Call::Drain,
                27 => Call::Shrink,
                28 => Call::Reserve,
                29 => Call::Clone,
                30 => Call::IntoIter,
                _ => Call::Audit,
            },
            // Most keys are near each other, so that calls meet.
            key: u64::from(key) * if call >= 224 { 8 } else { 1 },
            span: u64::from(span % 128),
            // Short fuses are the likeliest, since most calls run little user code.
            fuse: fuse
                .checked_sub(192)
                .map(|fuse| usize::from(fuse).pow(3) / 512),
        }
    }

    pub fn keys(self) -> Range<u64> {
        self.key..self.key + self.span
    }

    pub fn retains(self, key: u64) -> bool {
        (key + self.key) % (self.span % 5 + 2) > 0
    }
}

impl Setup {
    pub fn decode([capacity, epsilon, hasher]: [u8; 3]) -> Self {
        Self {
            capacity: usize::from(capacity).pow(2) / 128,
            epsilon: [0.25, 0.5, 0.9, 0.1, 0.01, 1e-9][usize::from(epsilon % 6)],
            hasher: match hasher {
                0..16 => Weak::Constant(u64::from(hasher).wrapping_sub(1)),
                16..64 => Weak::Modulo(u64::from(hasher - 14)),
                64..128 => Weak::Shifted(u32::from(hasher - 64)),
                _ => Weak::Sound,
            },
        }
    }
}
