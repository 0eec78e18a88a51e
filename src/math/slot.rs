//! What the 32 bits of a slot mean.
//!
//! A filled slot is `tag << bits | handle`, where `bits` is just enough for the table's handles.
//! Handles start at [`FIRST_HANDLE`], which leaves the words below it for the three states.

/// Nothing is here yet. Zero, so that fresh pages need no writing.
pub(crate) const EMPTY: u32 = 0;
/// Nothing will ever be here: the search goes on in the next table.
pub(crate) const SEALED: u32 = 1;
/// An entry was removed from here: the search goes on in this table.
pub(crate) const TOMBSTONE: u32 = 2;
/// The least handle, and so the least filled word.
pub(crate) const FIRST_HANDLE: u32 = 3;

/// The number of an entry's cell in the arena.
pub(crate) type Handle = u32;

/// The 32 bits of a key's hash that the tables use.
///
/// The high bits choose the home slot and the low bits are the tag, so the two are independent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hash32(pub(crate) u32);

impl Hash32 {
    /// Mixes a user's hash, which may be the identity or vary in a few bits only.
    #[inline]
    pub(crate) fn mix(hash: u64) -> Self {
        /// 2^64 divided by the golden ratio.
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let product: u128 = u128::from(hash) * u128::from(ODD);
        let folded: u64 = product as u64 ^ (product >> 64) as u64;
        Self((folded.wrapping_mul(ODD) >> 32) as u32)
    }

    /// The paper's h(x) in a table of `n` slots. Always less than `n`.
    #[inline]
    pub(crate) fn home(self, n: usize) -> usize {
        ((u64::from(self.0) * n as u64) >> 32) as usize
    }
}

/// How one table splits a word into tag and handle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Encoding {
    /// `2^bits - 1`.
    mask: u32,
}

impl Encoding {
    /// The encoding with the longest tag that has room for the handles up to `last`.
    pub(crate) fn for_handles_to(last: Handle) -> Self {
        Self {
            mask: u32::MAX >> last.leading_zeros(),
        }
    }

    #[inline]
    pub(crate) fn word(self, hash: Hash32, handle: Handle) -> u32 {
        hash.0.wrapping_mul(self.mask.wrapping_add(1)) | handle
    }

    /// The handle in a filled word.
    #[inline]
    pub(crate) fn handle(self, word: u32) -> Option<Handle> {
        (word >= FIRST_HANDLE).then_some(self.handle_bits(word))
    }

    /// The handle if `word` is filled, and otherwise a number that means nothing.
    #[inline]
    pub(crate) fn handle_bits(self, word: u32) -> Handle {
        word & self.mask
    }

    #[inline]
    pub(crate) fn matcher(self, hash: Hash32) -> Matcher {
        Matcher {
            least: self.word(hash, FIRST_HANDLE),
            span: self.mask - FIRST_HANDLE,
        }
    }
}

/// Picks out the filled words that carry one tag. They form a range, so one comparison does it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Matcher {
    least: u32,
    span: u32,
}

#[allow(dead_code, reason = "the portable window needs only `any`")]
impl Matcher {
    /// The least word that matches.
    #[inline]
    pub(crate) fn least(self) -> u32 {
        self.least
    }

    /// The greatest word that matches, less the least.
    #[inline]
    pub(crate) fn span(self) -> u32 {
        self.span
    }

    /// The handle in a word that matches.
    #[inline]
    pub(crate) fn handle(self, word: u32) -> Handle {
        word & (self.span + FIRST_HANDLE)
    }

    /// The handle of one of the `words` that match, found without a branch per word.
    #[inline]
    pub(crate) fn any<const N: usize>(self, words: [u32; N]) -> Option<Handle> {
        let offset: u32 = words.iter().fold(u32::MAX, |nearest: u32, word| {
            nearest.min(word.wrapping_sub(self.least))
        });
        (offset <= self.span).then(|| offset + FIRST_HANDLE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_round_trip_and_states_never_match() {
        for last in [3, 7, 1000, (1 << 31) - 1, 1 << 31, u32::MAX] {
            let encoding = Encoding::for_handles_to(last);
            for hash in [0, 1, 0x8000_0000, 0x1234_5678, u32::MAX].map(Hash32) {
                let matcher = encoding.matcher(hash);
                assert_eq!(matcher.any([EMPTY, SEALED, TOMBSTONE]), None);
                for handle in [FIRST_HANDLE, last] {
                    let word = encoding.word(hash, handle);
                    assert_eq!(encoding.handle(word), Some(handle));
                    assert_eq!(matcher.any([EMPTY, word, SEALED]), Some(handle));
                    let other = encoding.matcher(Hash32(hash.0 ^ 1));
                    assert_eq!(other.any([word]).is_some(), last >= 1 << 31);
                }
            }
        }
    }
}
