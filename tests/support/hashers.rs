//! Hashers that are the same on every run.

use std::hash::{BuildHasher, Hasher};

use super::{Hook, Ledger};

pub type Fold = foldhash::quality::FixedState;

/// Hashers of one integer, from bad to good.
#[derive(Clone, Copy, Debug)]
pub enum Weak {
    Constant(u64),
    Modulo(u64),
    /// The identity, shifted left. Bits that fall off the top come back in, so keys stay distinct.
    Shifted(u32),
    Sound,
}

pub struct WeakHasher {
    kind: Weak,
    input: u64,
}

impl BuildHasher for Weak {
    type Hasher = WeakHasher;

    fn build_hasher(&self) -> WeakHasher {
        WeakHasher {
            kind: *self,
            input: 0,
        }
    }
}

impl Hasher for WeakHasher {
    fn write(&mut self, bytes: &[u8]) {
        for (place, &byte) in (0..8).cycle().zip(bytes) {
            self.input ^= u64::from(byte) << (8 * place);
        }
    }

    fn write_u64(&mut self, input: u64) {
        self.input ^= input;
    }

    fn finish(&self) -> u64 {
        match self.kind {
            Weak::Constant(hash) => hash,
            Weak::Modulo(classes) => self.input % classes,
            Weak::Shifted(bits) => self.input.rotate_left(bits),
            Weak::Sound => Fold::default().hash_one(self.input),
        }
    }
}

/// A sound hasher that is user code too, in the eyes of a ledger.
pub struct Hooked(pub &'static Ledger);

impl BuildHasher for Hooked {
    type Hasher = <Fold as BuildHasher>::Hasher;

    fn build_hasher(&self) -> Self::Hasher {
        self.0.pass(Hook::Hash);
        Fold::default().build_hasher()
    }
}
