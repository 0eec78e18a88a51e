//! The secrets that key the crate's hashers.
//!
//! Each is drawn on first use and settled by CAS. A `OnceLock` would make every thread wait for the
//! first, and foldhash's own random seed is behind a spin lock.

use std::hash::{BuildHasher, Hasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::SharedSeed;
use once_cell::race::OnceBox;

const WORDS: usize = (u128::BITS / usize::BITS) as usize;

pub(crate) struct Secrets {
    /// A word is 0 until it is drawn. Every access is Relaxed: a word is its own message, and never
    /// changes again.
    key: [AtomicUsize; WORDS],
    seeds: OnceBox<(u64, SharedSeed)>,
}

/// Each copy of the crate in a process has its own, so a hasher carries this address.
pub(crate) static SECRETS: Secrets = Secrets {
    key: [const { AtomicUsize::new(0) }; WORDS],
    seeds: OnceBox::new(),
};

impl Secrets {
    /// SipHash's 128 bits.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn key(&self) -> u128 {
        let words = self.key.each_ref().map(|word| word.load(Relaxed));
        if words.contains(&0) {
            return self.draw_key();
        }
        join(words)
    }

    #[cold]
    #[inline(never)]
    fn draw_key(&self) -> u128 {
        join(self.key.each_ref().map(|word| {
            let drawn = (random() as usize).max(1);
            let settled = word.compare_exchange(0, drawn, Relaxed, Relaxed);
            settled.err().unwrap_or(drawn)
        }))
    }

    /// foldhash's two seeds. They are drawn apart from [`Self::key`], since that hasher's output
    /// may give them away.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn seeds(&self) -> (u64, &SharedSeed) {
        let draw = || Box::new((random(), SharedSeed::from_u64(random())));
        let (seed, shared) = self.seeds.get_or_init(draw);
        (*seed, shared)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn join(words: [usize; WORDS]) -> u128 {
    let append = |key, word| key << usize::BITS | word as u128;
    words.into_iter().fold(0, append)
}

/// An output of std's keyed hasher. It says nothing about any other.
fn random() -> u64 {
    RandomState::new().build_hasher().finish()
}

/// New bits for each call. They are fixed in a traced build, so that a schedule can be run again.
pub(crate) fn salt() -> u64 {
    if cfg!(quadmap_trace) { 0 } else { random() }
}
