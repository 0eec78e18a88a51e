//! The secret that keys the crate's hashers.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// 128 secret bits, the same for the whole process.
///
/// Each word is drawn on first use and settled by its own CAS. A `OnceLock` would make every
/// thread wait for the first.
#[inline]
pub(crate) fn process_key() -> u128 {
    const WORDS: usize = (u128::BITS / usize::BITS) as usize;
    static KEY: [AtomicUsize; WORDS] = [const { AtomicUsize::new(0) }; WORDS];

    #[cold]
    fn draw(word: &AtomicUsize) -> usize {
        let drawn: usize = (RandomState::new().hash_one(0_u8) as usize).max(1);
        // Relaxed, as in the load below: the word is its own message, and never changes again.
        word.compare_exchange(0, drawn, Relaxed, Relaxed)
            .map_or_else(|winner| winner, |_| drawn)
    }
    KEY.iter().fold(0, |key: u128, word| {
        let bits: usize = match word.load(Relaxed) {
            0 => draw(word),
            bits => bits,
        };
        key << usize::BITS | bits as u128
    })
}
